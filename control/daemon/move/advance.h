/* advance.h - one advance, ordered or at a jump, done a step at a time. */
#ifndef TC_ADVANCE_H
#define TC_ADVANCE_H

#include "daemon/move/forecast.h"

struct tc_advance_options {
	bool jump, trace, progress, no_wait;
	bool open_ended;	   /* it is a leader's auto mode */
	bool overrules_coalescing; /* else the clock's own applies */
	struct tc_coalescing coalescing;
	tc_time length;	 /* of a longer advance that this is a part of, or zero */
	tc_time timeout; /* real time without progress, or zero */
};

/* Gets the `wake` and `progress` events that the options ask for, and takes the reference. */
typedef void tc_advance_event_fn(void *context, const char *name, json_t *event);

struct tc_advance {
	struct tc_stepper *stepper;
	struct tc_advance_options options;
	tc_advance_event_fn *on_event; /* or NULL */
	void *context;
	struct tc_forecast forecast;
	tc_time from, target, ended_at;
	bool jumped;
	tc_time mono_left, jump_pause;
	int64_t stops_before, wakeups_before;
	tc_time began, first_stop, last_progress, next_report, next_stall_check; /* real */
};

/* Begins on a paused clock, in an advance that is zeroed but for the first four fields. A target of
 * TC_NEVER is the next deadline. */
void tc_advance_begin(struct tc_advance *advance, tc_time target);

/* After wall time alone has been moved by so much: its start and its target move with it. */
void tc_advance_shift(struct tc_advance *advance, tc_time by);

enum tc_advance_result {
	TC_ADVANCE_GOES_ON,
	TC_ADVANCE_ARRIVED,
	TC_ADVANCE_TIMED_OUT,
	TC_ADVANCE_FOUND_NO_DEADLINE,
	TC_ADVANCE_INTERRUPTED,
};

/* Does what can be done now. If it goes on, *pause is how long to leave it. */
enum tc_advance_result tc_advance_step(struct tc_advance *advance, tc_time *pause);

/* For one whose stops a leader chooses, in place of that. The first probes, and says whether the
 * clock can go on. The second lets short waits end if they are overdue. */
bool tc_advance_is_ready(struct tc_advance *advance);
void tc_advance_let_grace_go(struct tc_advance *advance);

/* The first moves wall time, and wakes nobody. The second has monotonic time follow a step, and
 * wakes who is due; `options.jump` is set until it has done all. */
void tc_advance_jump_by(struct tc_advance *advance, tc_time span);
void tc_advance_finish_jump(struct tc_advance *advance);

/* Ends it where it stands, and lets the clock go on as its mode says. */
void tc_advance_end(struct tc_advance *advance, enum tc_advance_result result);

/* After the end. If it arrived: the fields that a move has beyond the clock's. Otherwise: why not.
 */
json_t *tc_advance_report(const struct tc_advance *advance);
void tc_advance_explain(const struct tc_advance *advance, enum tc_advance_result result,
			struct tc_problem *problem);

/* Those fields for a move that woke nobody. */
json_t *tc_advance_report_none(tc_time from);

#endif

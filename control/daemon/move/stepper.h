/* stepper.h - takes a paused clock from stop to stop, for an advance or for auto mode. */
#ifndef TC_STEPPER_H
#define TC_STEPPER_H

#include "daemon/move/activity.h"
#include "daemon/move/recorder.h"
#include "daemon/watch/watch.h"

/* Told of each waiter just before it is woken. */
typedef void tc_wake_fn(void *context, const struct tc_waiter *waiter);

struct tc_stepper {
	struct tc_store *store;
	struct tc_page_writer *page;
	struct tc_watch *watch;
	struct tc_planner planner;
	struct tc_activity_tracker activity;
	struct tc_recorder recorder;
	struct tc_timeline lines;      /* only for how far apart they are */
	TC_ARRAY(struct tc_woken) due; /* at the last stop */
	tc_wake_fn *on_wake;
	void *context;
	json_t *coalesced; /* the tickers that it has coalesced, whole once it has ended */
	enum tc_work done; /* where the clock stands, as of the last probe */
};

static inline tc_time tc_stepper_wall(const struct tc_stepper *stepper)
{
	return tc_page_writer_now(stepper->page).at[TC_WALL];
}

/* The plan's start is filled in. */
void tc_stepper_begin(struct tc_stepper *stepper, struct tc_plan plan, tc_wake_fn *on_wake,
		      void *context);
void tc_stepper_end(struct tc_stepper *stepper);

/* Lets the clock go on as its mode says, and tells the waiters who need to know. */
void tc_stepper_resume(struct tc_stepper *stepper);

/* The next stop, which may lie past the target; or TC_NEVER. */
tc_time tc_stepper_next_stop(struct tc_stepper *stepper);

/* For when something stays busy: the waiter with the earliest deadline, or NULL. Nobody is
 * coalesced from then until all is quiet again. */
const struct tc_waiter *tc_stepper_first_due(struct tc_stepper *stepper);

/* Whether all is quiet, so that the clock can go on to the next stop. */
bool tc_stepper_ready(struct tc_stepper *stepper);

/* If the next wait only repeats one that has just expired, has grace end it where the clock stands.
 * Returns whether it did. */
bool tc_stepper_end_repeat(struct tc_stepper *stepper);

/* Moves both lines to a wall time, and wakes who is to be woken there. */
void tc_stepper_stop_at(struct tc_stepper *stepper, tc_time wall);

/* Moves wall time by one span and monotonic time by as much of another as no waiting process
 * would be shown too long a step by, and wakes everyone due. Returns what is left of the second. */
tc_time tc_stepper_jump(struct tc_stepper *stepper, tc_time wall_by, tc_time mono_by,
			bool all_idle);

#endif

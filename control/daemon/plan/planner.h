/* planner.h - which stop of an advance is next, and which tickers to coalesce. No I/O.
 * Every time here is virtual wall time. */
#ifndef TC_PLANNER_H
#define TC_PLANNER_H

#include "daemon/base/array.h"
#include "text/coalescing.h"

/* A thread's first wake-ups are exact, and all of them if it needs no more than the second. */
#define TC_ALWAYS_EXACT 1000
#define TC_AFFORDABLE 10000
/* In place of the first, for housekeeping whose profile gives it a step. */
#define TC_TO_FIND_A_PERIOD 10

/* libuv counts milliseconds in an int, and loses a timer if it is woken 2^31 of them late. */
#define TC_LONGEST_STEP tc_seconds(20 * TC_DAY)

/* One thread or timer, across its waits. Zeroed, it is not queued and has no history. */
struct tc_schedule {
	tc_time due, stop; /* its deadline; when it will be woken */
	size_t place;	   /* in the queue, plus one */
	tc_time first_wake, last_wake, period;
	tc_time last_active;  /* its first wake-up, or since then when it last did something */
	tc_time planned_step; /* of its present wait: zero if that is exact */
	tc_time exact_until;  /* for housekeeping */
	tc_time step; /* the longest at which it has been woken: zero if it was never coalesced */
	tc_time left_at; /* when it last left the queue */
	int64_t wakeups;
	bool is_ticker;
	bool from_the_start; /* it was waiting when the advance began */
	/* From its profile. */
	bool housekeeping;
	tc_time min_step;
};

struct tc_plan {
	tc_time start;
	tc_time target;	 /* no stop is later */
	bool open_ended; /* auto mode: judge by the time skipped so far, not by the target */
	tc_time length;	 /* of a longer advance that this is a part of, or zero */
	struct tc_coalescing coalescing;
};

struct tc_planner {
	struct tc_plan plan;
	tc_time now;
	TC_ARRAY(struct tc_schedule *) queue; /* a heap */
	bool suspended;			      /* for now nobody is coalesced */
};

/* Starts with an empty queue, in a planner that is zeroed or used. Zero the schedules before using
 * them again. */
void tc_planner_begin(struct tc_planner *planner, struct tc_plan plan);

/* The longest step at present, housekeeping aside; or zero if nobody is coalesced. */
tc_time tc_planner_resolution(const struct tc_planner *planner);

void tc_planner_add(struct tc_planner *planner, struct tc_schedule *schedule, tc_time due);
void tc_planner_remove(struct tc_planner *planner, struct tc_schedule *schedule);

/* Notes that its thread has just done something, which makes it exact again. For housekeeping that
 * is only when someone has woken it, and only for the next second. */
void tc_planner_note_activity(struct tc_planner *planner, struct tc_schedule *schedule);

/* Stops coalescing, also of those who are queued; or takes it up again. */
void tc_planner_suspend(struct tc_planner *planner, bool suspended);

/* The mean time between its wake-ups, of which it has had at least two. */
tc_time tc_planner_period(const struct tc_schedule *schedule);

/* How many more wake-ups it will need by the target, if it goes on as it has. */
double tc_planner_forecast(const struct tc_planner *planner, const struct tc_schedule *schedule);

/* When the first in the queue is to be woken, which may be past the target; or TC_NEVER. */
tc_time tc_planner_next_stop(const struct tc_planner *planner);

/* Takes out a schedule that is to be woken by `now`, and counts the wake-up. NULL if there is none.
 */
struct tc_schedule *tc_planner_take(struct tc_planner *planner, tc_time now);

#endif

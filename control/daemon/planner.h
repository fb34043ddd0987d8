/* planner.h - which stop of an advance is next, and which tickers to coalesce. No I/O.
 * Every time here is virtual wall time. */
#ifndef TC_PLANNER_H
#define TC_PLANNER_H

#include <stddef.h>

#include "clock/instant.h"

/* A thread's first wake-ups are exact, and all of them if it needs no more than the second. */
#define TC_ALWAYS_EXACT 1000
#define TC_AFFORDABLE 10000

/* libuv counts milliseconds in an int, and loses a timer if it is woken 2^31 of them late. */
#define TC_LONGEST_STEP tc_seconds(20 * TC_DAY)

/* One thread or timer, across its waits. Zeroed, it is not queued and has no history. */
struct tc_ticket {
	tc_time due, stop; /* its deadline; when it will be woken */
	size_t place;	   /* in the queue, plus one */
	tc_time first_wake, last_wake, period;
	int64_t wakeups;
	bool coalesced;
};

struct tc_plan {
	tc_time start;
	tc_time target;	 /* no stop is later */
	bool open_ended; /* auto mode: judge by the time skipped so far, not by the target */
	bool exact;
	tc_time resolution; /* zero to choose by the length of the advance */
};

struct tc_planner {
	struct tc_plan plan;
	tc_time now;
	struct tc_ticket **queue; /* a heap; the caller gives it room for every ticket */
	size_t count;
};

/* Starts with an empty queue. Zero the tickets before using them again. */
void tc_planner_begin(struct tc_planner *planner, struct tc_plan plan);

/* The step of coalescing at present, or zero if there is none. */
tc_time tc_planner_resolution(const struct tc_planner *planner);

void tc_planner_add(struct tc_planner *planner, struct tc_ticket *ticket, tc_time due);
void tc_planner_remove(struct tc_planner *planner, struct tc_ticket *ticket);

/* When the first in the queue is to be woken, which may be past the target; or TC_NEVER. */
tc_time tc_planner_next_stop(const struct tc_planner *planner);

/* Takes out a ticket that is to be woken by `now`, and counts the wake-up. NULL if there is none.
 */
struct tc_ticket *tc_planner_take(struct tc_planner *planner, tc_time now);

#endif

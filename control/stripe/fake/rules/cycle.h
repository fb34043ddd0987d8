/* cycle.h - billing periods. Times are Unix seconds. No state, no I/O. */
#ifndef TC_STRIPE_FAKE_CYCLE_H
#define TC_STRIPE_FAKE_CYCLE_H

#include <stdint.h>

/* One of the two is 0. */
struct tc_interval {
	int64_t months, days;
};

/* The end is not part of it. */
struct tc_period {
	int64_t start, end;
};

/* `unit` is day, week, month or year. */
struct tc_interval tc_interval_of(const char *unit, int64_t count);

/* `times` may be negative. A day that the month lacks becomes its last. The result is at least the
 * calendar's first second, and at most one past its last. */
int64_t tc_interval_add(int64_t from, struct tc_interval interval, int64_t times);

/* The whole period that holds `when`. Periods count from the anchor in both directions, so one that
 * starts on the 31st comes back to the 31st. Past the calendar, it is the last one. */
struct tc_period tc_cycle_at(int64_t anchor, struct tc_interval interval, int64_t when);

#endif

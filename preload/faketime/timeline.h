/* timeline.h - how time runs under a FAKETIME value, and what a new value does to it.
 * No state, no I/O; safe anywhere. */
#ifndef TC_FAKETIME_TIMELINE_H
#define TC_FAKETIME_TIMELINE_H

#include "faketime/value.h"

/* Virtual time is `at` when real time is `origin`, and flows at `rate` from then on. */
struct tc_time_map {
	tc_time at, origin;
	double rate;
};

#define TC_IDENTITY_MAP ((struct tc_time_map){ .rate = 1 })

/* What the page's struct tc_timeline is worked out from. */
struct tc_faketime_timeline {
	struct tc_faketime_value value; /* neither local nor TC_FAKETIME_FOLLOW */
	struct tc_time_map wall;	/* over real wall time */
	struct tc_time_map mono;	/* over real monotonic time */
};

#define TC_FAKETIME_REAL_TIMELINE \
	((struct tc_faketime_timeline){ TC_FAKETIME_REAL, TC_IDENTITY_MAP, TC_IDENTITY_MAP })

/* Before its origin, a map keeps its distance from real time. */
tc_time tc_time_map_read(const struct tc_time_map *map, tc_time real);

/* Gives it another rate from a real time on, with no jump. */
void tc_time_map_set_rate(struct tc_time_map *map, tc_time real, double rate);

bool tc_faketime_timeline_follows(const struct tc_faketime_timeline *timeline,
				  const struct tc_faketime_value *value);

/* Whether two values differ at most in their rates and steps. */
bool tc_faketime_same_start(const struct tc_faketime_value *a, const struct tc_faketime_value *b);

/* Takes up a value at the real wall time `now`. Leaves `mono` alone, and returns how far wall time
 * has moved, forwards or back. */
tc_time tc_faketime_timeline_change(struct tc_faketime_timeline *timeline,
				    const struct tc_faketime_value *value, tc_time now);

#endif

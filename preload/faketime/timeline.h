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
	/* As `wall`, except that it does not start again in each program. So all of them see a file
	 * alike. */
	struct tc_time_map files;
	struct tc_time_map mono; /* over real monotonic time */
};

#define TC_FAKETIME_REAL_TIMELINE                                                           \
	((struct tc_faketime_timeline){ TC_FAKETIME_REAL, TC_IDENTITY_MAP, TC_IDENTITY_MAP, \
					TC_IDENTITY_MAP })

/* Before its origin, a map keeps its distance from real time. */
tc_time tc_time_map_read(const struct tc_time_map *map, tc_time real);

/* The first real time at which it reads `when`. A frozen map is taken to run at rate 1. */
tc_time tc_time_map_reaches(const struct tc_time_map *map, tc_time when);

/* Reads it at a file's time. A frozen map shows each of the kernel's stamps at its date, and still
 * undoes tc_time_map_reaches() for a time that a program has set. Those it tells by being past
 * `latest`, which no stamp is, or a whole number of milliseconds from the origin, which next to
 * none is. */
tc_time tc_time_map_show_stamp(const struct tc_time_map *map, tc_time stamp, tc_time latest);

/* Gives it another rate from a real time on, with no jump. */
void tc_time_map_set_rate(struct tc_time_map *map, tc_time real, double rate);

bool tc_faketime_timeline_follows(const struct tc_faketime_timeline *timeline,
				  const struct tc_faketime_value *value);

/* Takes up a value at the real wall time `now`, which a file written then would be stamped with as
 * `stamp`. Leaves `mono` alone, and returns how far wall time has moved, forwards or back. */
tc_time tc_faketime_timeline_change(struct tc_faketime_timeline *timeline,
				    const struct tc_faketime_value *value, tc_time now,
				    tc_time stamp);

#endif

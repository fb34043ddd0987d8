/* zone.h - named time zones, from the system's database. Not for threads: it borrows $TZ. */
#ifndef TC_ZONE_H
#define TC_ZONE_H

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>

struct tc_zone {
	char setting[PATH_MAX]; /* a value for $TZ */
};

/* Finds "America/New_York", in any case. Returns 0, -ENOENT, or -ENOTUNIQ for an abbreviation
 * such as CST, which means different things in different places and seasons. */
int tc_zone_find(const char *name, struct tc_zone *zone);

/* What the zone's clocks may be ahead of UTC by when they show `local`, in seconds. */
struct tc_zone_offsets {
	int count;	   /* 0 if they skip it, 2 if they show it twice */
	int before, after; /* equal unless they change around then */
};

/* Fails only where time_t is too small. */
bool tc_zone_offsets(const struct tc_zone *zone, int64_t local, struct tc_zone_offsets *out);

#endif

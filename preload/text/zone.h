/* zone.h - from a local time to an instant. mktime() allocates and takes a lock, and the clock may
 * be read while either is under way; it also knows only the zone in $TZ. So this reads the zone's
 * file (RFC 8536) itself. One thread at a time. */
#ifndef TC_ZONE_H
#define TC_ZONE_H

#include <stdbool.h>
#include <stdint.h>

#define TC_ZONE_DIRECTORY "/usr/share/zoneinfo"

/* What a zone's clocks may be ahead of UTC by when they show some time, in seconds. */
struct tc_zone_offsets {
	int count;	   /* 0 if they skip it, 2 if they show it twice */
	int before, after; /* equal unless they change around then */
};

/* `directory` and `zone` are as the values of TZDIR and TZ, or empty for the machine's own. So the
 * zone may also be a path, or a POSIX rule; and what is none of these is UTC, as in libc. */
struct tc_zone_offsets tc_zone_offsets(const char *directory, const char *zone, int64_t local);

/* The same at an instant. */
int tc_zone_offset_at(const char *directory, const char *zone, int64_t when);

/* The offset that the zone calls by an abbreviation, within a year of a local time. Returns false
 * if it has none of that name then. */
bool tc_zone_named_offset(const char *directory, const char *zone, const char *name, int64_t local,
			  int *offset);

#endif

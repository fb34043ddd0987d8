/* zone.h - from a local time to an instant. mktime() allocates and takes a lock, and the clock may
 * be read while either is under way; so this reads the zone's file (RFC 8536) itself.
 * One thread at a time. */
#ifndef TC_FAKETIME_ZONE_H
#define TC_FAKETIME_ZONE_H

#include <stdint.h>

/* `directory` and `zone` are values of TZDIR and TZ, or empty for the machine's own. A time that
 * the zone's clocks show twice is the first of the two, and one that they skip is read as if they
 * had not yet changed. */
int64_t tc_local_to_unix(const char *directory, const char *zone, int64_t local);

#endif

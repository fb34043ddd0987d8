/* zone_name.h - the names of time zones as people type them. */
#ifndef TC_ZONE_NAME_H
#define TC_ZONE_NAME_H

#include <limits.h>

/* Finds the file of "America/New_York", in any case. Returns 0, -ENOENT, or -ENOTUNIQ for an
 * abbreviation such as CST, which means different things in different places and seasons. */
int tc_zone_find(const char *name, char path[PATH_MAX]);

#endif

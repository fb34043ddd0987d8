/* abbreviation.h - zones' abbreviations such as CET, as date(1) prints them. */
#ifndef TC_ABBREVIATION_H
#define TC_ABBREVIATION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The length of what looks like one at the start of the text: 3 to 5, or 0. Safe anywhere. */
size_t tc_abbreviation_length(const char *text);

/* How many seconds ahead of UTC it is at a local time: as the zone has it if that uses it, and else
 * as most of the world means it. Returns false if it is unknown or has several meanings, as CST and
 * IST do. The zone is as for tc_zone_offsets(), and so one thread at a time. */
bool tc_abbreviation_offset(const char *directory, const char *zone, const char *name,
			    int64_t local, int *offset);

#endif

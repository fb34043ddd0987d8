/* axis.h - round dates and times to label a stretch of wall time with. No I/O. */
#ifndef TC_AXIS_H
#define TC_AXIS_H

#include "text/duration.h"

#define TC_MOST_TICKS 10

struct tc_tick {
	tc_time at;
	struct tc_text label;	/* "12:00" or "Jan 7" */
	struct tc_text context; /* "2030-01-07" or "2030"; empty if the last tick had the same */
};

/* Returns how many there are from one time to a later one, both included. */
size_t tc_axis_ticks(tc_time from, tc_time to, struct tc_tick ticks[TC_MOST_TICKS]);

#endif

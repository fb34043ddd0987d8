/* heritage.h - what a program hands down to those that it starts, so that they share its timeline
 * with no daemon and no file. It travels in the environment. One thread at a time. */
#ifndef TC_HERITAGE_H
#define TC_HERITAGE_H

#include "faketime/course.h"

#define TC_HERITAGE_VARIABLE "FAKETIME_TESTCLOCK"

struct tc_heritage {
	struct tc_course course;
	uint64_t source; /* see struct tc_source */
	uint64_t warned; /* see tc_faketime_warn_of_unsupported() */
	char zone[256];	 /* in which local dates are read: see tc_zone_offsets() */
};

/* Returns false, and writes nothing, if there is none, or it is damaged or of another version. */
bool tc_heritage_receive(struct tc_heritage *heritage);

/* Rewrites the variable where it lies, so it allocates nothing. */
void tc_heritage_update(const struct tc_heritage *heritage);

/* Puts the variable into the environment, which allocates. */
void tc_heritage_export(void);

/* Whether the program has since replaced its whole environment, as nginx does. */
bool tc_heritage_swept_away(void);

#endif

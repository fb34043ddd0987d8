/* inherited.h - the state that a program passes to its children, so that they share its timeline
 * with no daemon and no file. It travels in the environment. One thread at a time. */
#ifndef TC_INHERITED_H
#define TC_INHERITED_H

#include "faketime/eras.h"
#include "faketime/timeline.h"

#define TC_INHERITED_VARIABLE "FAKETIME_TESTCLOCK"

struct tc_inherited {
	struct tc_faketime_timeline timeline;
	uint64_t source;     /* see struct tc_source */
	uint64_t warned;     /* see tc_faketime_warn_of_unsupported() */
	struct tc_eras eras; /* none if files' times are left real */
	char zone[256];	     /* in which local dates are read: see tc_zone_offsets() */
};

/* Returns false if there is none, or it is damaged or of another version. What it has written is
 * then of no use. */
bool tc_inherited_receive(struct tc_inherited *inherited);

/* Rewrites the variable where it lies, so it allocates nothing. */
void tc_inherited_update(const struct tc_inherited *inherited);

/* Puts the variable into the environment, which allocates. */
void tc_inherited_export(void);

/* Whether the program has since replaced its whole environment, as nginx does. */
bool tc_inherited_was_cleared(void);

#endif

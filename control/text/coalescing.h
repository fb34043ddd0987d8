/* coalescing.h - which fast tickers are woken less often than they ask: the value of --resolution.
 * No state, no I/O. */
#ifndef TC_COALESCING_H
#define TC_COALESCING_H

#include "text/duration.h"

/* Zeroed, it is the default. */
struct tc_coalescing {
	enum {
		TC_COALESCE_IDLE, /* those that do nothing */
		TC_COALESCE_ALL,
		TC_COALESCE_NONE,
	} whom;
	tc_time step; /* for all; zero is by the length of the advance */
};

/* "safe", "auto", "exact" or a duration. Returns 0, or -1 with a TC_BAD_INPUT problem. */
int tc_coalescing_parse(const char *text, struct tc_coalescing *out, struct tc_problem *problem);

struct tc_text tc_coalescing_format(struct tc_coalescing coalescing);

/* The step that goes with an advance of this length. */
tc_time tc_coalescing_step_for(tc_time length);

#endif

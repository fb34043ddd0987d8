/* target.h - where an advance is to end, in terms that Stripe can follow. No state, no I/O. */
#ifndef TC_STRIPE_TARGET_H
#define TC_STRIPE_TARGET_H

#include "clock/instant.h"
#include "text/problem.h"

/* As the user spelled it: one of the two, and "" for the other. */
struct tc_target {
	const char *by, *to;
};

/* Counts from `from`, in Unix seconds. Refuses the past, and fractions of a second. */
int tc_target_resolve(struct tc_target requested, int64_t from, int64_t *target,
		      struct tc_problem *problem);

/* Parses a time, and refuses a fraction of a second. */
int tc_target_parse_moment(const char *text, int64_t now, int64_t *out, struct tc_problem *problem);

#endif

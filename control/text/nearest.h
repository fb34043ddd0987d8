/* nearest.h - which of some names a mistyped one was meant to be. */
#ifndef TC_NEAREST_H
#define TC_NEAREST_H

#include <stdbool.h>
#include <stddef.h>

/* Start with only `typed` set, and offer it each valid name. */
struct tc_nearest {
	const char *typed, *best;
	size_t distance;
};

void tc_nearest_offer(struct tc_nearest *nearest, const char *name);

/* Whether the best is close enough to be a slip of the fingers. */
bool tc_nearest_is_close(const struct tc_nearest *nearest);

#endif

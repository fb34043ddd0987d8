/* rate.h - how fast a running clock goes, as people type it. */
#ifndef TC_RATE_H
#define TC_RATE_H

#include "text/problem.h"

#define TC_RATE_MIN 1e-6
#define TC_RATE_MAX 1e9

/* "60", "0.5", "1e6", "x10" or "10x", from TC_RATE_MIN to TC_RATE_MAX. Returns 0, or -1 with a
 * TC_BAD_INPUT problem. Writes *out only on success. */
int tc_rate_parse(const char *text, double *out, struct tc_problem *problem);

#endif

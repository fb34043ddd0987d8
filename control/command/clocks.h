/* clocks.h - which clocks there are, going by their files alone. */
#ifndef TC_CLOCKS_H
#define TC_CLOCKS_H

#include <jansson.h>
#include <stdbool.h>

#include "text/problem.h"

/* A sorted array of names, or NULL with a problem. */
json_t *tc_clocks_names(struct tc_problem *problem);

/* Whether that directory holds any of a clock's files: $TESTCLOCK_DIR may have other things in it.
 */
bool tc_clocks_has_files(const char *name);

/* Words an error of tc_client_open(). A missing clock's lists those that exist. Returns -1. */
int tc_clocks_explain(const char *name, int error, struct tc_problem *problem);

#endif

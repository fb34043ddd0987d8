/* program.h - finds and becomes a program, as a shell would. Uses libc alone. */
#ifndef TC_PROGRAM_H
#define TC_PROGRAM_H

#include <limits.h>

#include "text/problem.h"

/* `search` is a value of PATH, or NULL for the usual one. Returns 0, or -1 with a problem that is
 * TC_NOT_FOUND or TC_CANNOT_EXECUTE. */
int tc_program_find(const char *name, const char *search, char path[PATH_MAX],
		    struct tc_problem *problem);

/* Returns only if it cannot, with such a problem. */
int tc_program_exec(const char *path, char **argv, struct tc_problem *problem);

#endif

/* executable.h - finds what was installed along with this program. Uses libc alone. */
#ifndef TC_EXECUTABLE_H
#define TC_EXECUTABLE_H

#include <limits.h>

#include "text/problem.h"

/* The path of `name` from this program's directory, or from so many levels above that. Returns 0,
 * or -1 with a problem. */
int tc_executable_locate(int levels_up, const char *name, char path[PATH_MAX],
			 struct tc_problem *problem);

#endif

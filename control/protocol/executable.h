/* executable.h - finds what was installed along with this program. Uses libc alone. */
#ifndef TC_EXECUTABLE_H
#define TC_EXECUTABLE_H

#include <limits.h>

#include "text/problem.h"

/* The path of `name` from this program's directory, or from so many levels above that. Returns 0,
 * or -1 with a problem. */
int tc_executable_locate(int levels_up, const char *name, char path[PATH_MAX],
			 struct tc_problem *problem);

/* The same for an optional program beside this one. If it is not there, the problem says that
 * `feature` is not installed, and which `headers` a build needs for it. */
int tc_executable_find_optional(const char *name, const char *feature, const char *headers,
				char path[PATH_MAX], struct tc_problem *problem);

#endif

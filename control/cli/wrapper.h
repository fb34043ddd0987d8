/* wrapper.h - what a wrapper does before it becomes a program with our library. Uses libc alone.
 * Each function returns -1 with a problem if it fails. */
#ifndef TC_WRAPPER_H
#define TC_WRAPPER_H

#include "cli/inspect.h"

struct tc_wrapped {
	char **argv;
	char path[PATH_MAX], library[PATH_MAX];
	struct tc_inspection inspection;
};

/* Finds the program and the library. If the program would see real time it warns in the wrapper's
 * name, or with TESTCLOCK_STRICT fails. Call it first, so that a failure leaves nothing to undo.
 * `by_faketime` says that it gets faketime settings rather than a named clock. */
int tc_wrapper_prepare(const char *wrapper, bool by_faketime, char **argv,
		       struct tc_wrapped *wrapped, struct tc_problem *problem);

/* Preloads the library and becomes the program. */
int tc_wrapper_exec(const struct tc_wrapped *wrapped, struct tc_problem *problem);

#endif

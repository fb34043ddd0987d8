/* inspect.h - whether a command can follow a clock, through #! lines and env. Uses libc alone. */
#ifndef TC_INSPECT_H
#define TC_INSPECT_H

#include <limits.h>
#include <stdbool.h>

#include "clock/binary.h"
#include "text/problem.h"

enum tc_way { TC_THROUGH_LIBC, TC_PATCHED, TC_LOADED_AND_PATCHED };

struct tc_inspection {
	enum tc_obstacle obstacle;
	enum tc_way way; /* in which it is reached, if there is none */
	bool through_env;
	bool takes_musl;       /* the first binary on the way needs the second library, for musl */
	char binary[PATH_MAX]; /* what would run in the end */
	bool left_real;	       /* TESTCLOCK_REAL names it, or a script on the way to it */
	bool cleared; /* env clears the environment on the way, which only a named clock outlives */
	bool library_warns; /* on a named clock, when env comes to start it */
};

/* `path` is where argv[0] was found. */
void tc_inspect(const char *path, char **argv, struct tc_inspection *inspection);

/* Words the obstacle that a command met as a problem, and returns -1. */
int tc_inspect_explain(const char *command, const struct tc_inspection *inspection,
		       struct tc_problem *problem);

#endif

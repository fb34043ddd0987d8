/* child.h - whether a program that is about to be started can follow us onto the clock.
 * Safe after vfork and in a signal handler, and keeps errno. */
#ifndef TC_CHILD_H
#define TC_CHILD_H

#include "engine/child_environment.h"

struct tc_child {
	int dir;	  /* that `path` is relative to, or with an empty one the file itself */
	const char *path; /* or with `searched`, a name to look for in PATH */
	bool searched;
	char *const *argv;
};

/* Plans the child's environment. If the child cannot follow, nothing is added and a warning names
 * it; then, if it would have had TESTCLOCK_STRICT, this returns false and it must not be started.
 */
bool tc_child_prepare(const struct tc_child *child, char *const envp[],
		      struct tc_child_environment *plan);

/* As tc_child_environment_build(), with plan->load_size more of `text`. It turns a static child
 * into the loader. */
char *const *tc_child_build(struct tc_child *child, const struct tc_child_environment *plan,
			    char **envp, char *text);

/* For the loader, once it has given up: from now on, children are started as they are asked for. */
void tc_child_leave_alone(void);

#endif

/* child_environment.h - puts back what a child needs to stay on the clock, if its environment has
 * been cleared. The child's library hides it again. Safe after vfork and in a signal handler. */
#ifndef TC_CHILD_ENVIRONMENT_H
#define TC_CHILD_ENVIRONMENT_H

#include <stddef.h>

#include "engine/variables.h"

struct tc_child_environment {
	char *const *entries; /* as given, so possibly NULL */
	size_t count;
	const char *given[TC_VARIABLES], *added[TC_VARIABLES];
	bool on_clock;	  /* the child is meant to be on a named clock, and so are we */
	size_t text_size; /* of the entries to add: zero if there are none */
	bool has_library; /* as given, or once they are added */
	size_t load_size; /* of the entry for the loader, or zero: see child.h */
};

void tc_child_environment_plan(struct tc_child_environment *plan, char *const envp[]);

/* What the child will take a variable that is no list to be, or NULL. */
const char *tc_child_environment_value(const struct tc_child_environment *plan,
				       enum tc_variable variable);

/* How many pointers it takes to build: at most one more for each variable, their list, the
 * loader's, and NULL. */
static inline size_t tc_child_environment_length(const struct tc_child_environment *plan)
{
	return plan->text_size || plan->load_size ? plan->count + TC_VARIABLES + 3 : 1;
}

/* Returns the environment as given if there is nothing to add. Else it fills in and returns `envp`,
 * of that length; the new entries lie in `text`, of plan->text_size. */
char *const *tc_child_environment_build(const struct tc_child_environment *plan, char **envp,
					char *text);

#endif

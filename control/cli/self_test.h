/* self_test.h - the doctor's experiment: a real clock, and a real program that reads it and sleeps.
 */
#ifndef TC_SELF_TEST_H
#define TC_SELF_TEST_H

#include <sys/types.h>

#include "cli/commands.h"
#include "clock/place.h"

struct tc_self_test {
	char name[TC_NAME_MAX + 1];
	struct tc_session session;
	pid_t child;
	int output; /* the child's */
};

/* The steps, in order, on a zeroed struct. Each returns 0, or -1 with a problem. */
int tc_self_test_create(struct tc_self_test *test, struct tc_invocation *inv);
int tc_self_test_read(struct tc_self_test *test, const char *library, struct tc_problem *problem);
int tc_self_test_wake(struct tc_self_test *test, struct tc_problem *problem);

/* Clears away what any of them made. */
void tc_self_test_clean_up(struct tc_self_test *test);

#endif

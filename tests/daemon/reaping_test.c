/* A parent shows as asleep while it reaps its child, however much the daemon may see of it. */
#include <stdlib.h>

#include "daemon/clock.h"

/* From a user namespace of its own, the daemon may not trace the program. */
#define UNABLE_TO_TRACE "unshare --user --map-root-user "
#define WITHOUT_SCHEDSTAT "env LD_PRELOAD=$PWD/no_schedstat.so "

static const struct {
	const char *daemon, *program;
} views[] = {
	{ "", "" },
	{ "setarch --uname-2.6 ", "" },
	{ UNABLE_TO_TRACE, "" },
	{ IN_NEW_NAMESPACE, IN_NEW_NAMESPACE },
	{ WITHOUT_SCHEDSTAT, "" },
	{ UNABLE_TO_TRACE WITHOUT_SCHEDSTAT, "" },
};

START_TEST(waits_for_a_parent_that_is_reaping)
{
	require("namespaces and setarch", IN_NEW_NAMESPACE "setarch --uname-2.6 true");
	setenv("TESTCLOCK", "c", 1);
	sh_ok("cc -D_GNU_SOURCE -shared -fPIC -o no_schedstat.so "
	      "\"$SOURCE\"/tests/daemon/guests/no_schedstat.c");

	struct job home =
		job_start("exec %s sh -c 'tcctl create --at @0 && exec cat'", views[_i].daemon);
	job_line(&home);

	struct job job =
		job_start("exec %s env " PRELOADED PROGRAM("slow_reaper") "40", views[_i].program);
	sh_ok("tcctl wait --sleepers 1 && tcctl advance 1000d");
	ck_assert_str_eq(line_so_far(&job), "40 0");
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, waits_for_a_parent_that_is_reaping, views);
}

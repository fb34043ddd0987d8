/* Someone else's tests: CPython's own, on a running clock. */
#include "support/harness.h"

static const char *const suites[] = { "test_time", "test_sched", "test_select",
				      "test_poll", "test_epoll", "test_queue" };

START_TEST(passes_as_it_does_natively)
{
	require("CPython's test suite", "python3 -c 'import test.test_sched'");
	assert_contains(sh_ok("tcctl run --at +400d --rate 1 -- python3 -c \"import runpy, time; "
			      "assert time.time() > $(date -d '399 days' +%%s); "
			      "runpy.run_module('test', run_name='__main__')\" %s",
			      suites[_i]),
			"SUCCESS");
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, 180);
	add_table_test(tests, passes_as_it_does_natively, suites);
}

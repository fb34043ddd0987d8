/* A scheduler, a queue and a worker, each on a host of its own, for many rounds. */
#include "hub/hosts.h"

START_TEST(a_thousand_jobs_read_the_exact_time)
{
	start_hosts(2000, "");
	assert_pipeline_is_exact(1000);
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, 600);
	tcase_add_test(tests, a_thousand_jobs_read_the_exact_time);
}

/* Celery's worker and beat, over Redis. It has a file to itself because it takes longest. */
#include "apps/recipe.h"

/* The worker may take a task up to a second after it is due, as it does natively. */
START_TEST(runs_a_crontab_a_countdown_and_retries_for_two_days)
{
	require("Celery and Redis", "command -v celery && command -v redis-server");
	prepare_recipe();
	follow_recipe("Celery", "");
	ck_assert_str_eq(sh_ok("sed -E 's/:0[0-3]$//' log"), "charge 2030-01-01 00:00\n"
							     "charge 2030-01-01 00:01\n"
							     "charge 2030-01-01 00:03\n"
							     "charge 2030-01-01 00:07\n"
							     "report 2030-01-01 02:30\n"
							     "remind 2030-01-01 02:40\n"
							     "report 2030-01-01 14:30\n"
							     "remind 2030-01-01 14:40\n"
							     "report 2030-01-02 02:30\n"
							     "remind 2030-01-02 02:40\n"
							     "report 2030-01-02 14:30\n"
							     "remind 2030-01-02 14:40");
	ck_assert_str_eq(
		sh("grep -i 'drift\\|missed heartbeat\\|connection.*lost' worker.log beat.log").out,
		"");
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, 1200);
	tcase_add_test(tests, runs_a_crontab_a_countdown_and_retries_for_two_days);
}

/* A Check test of a session that lasts half an hour. It takes milliseconds:
 *
 *     cc session_test.c -o session_test $(pkg-config --cflags --libs check)
 *     tcctl run --at 2030-01-01 -- ./session_test
 */
#include <check.h>
#include <stdbool.h>
#include <stdlib.h>
#include <testclock.h>

/* The code under test, which knows nothing of testclock. */
static bool session_has_expired(time_t began)
{
	return time(NULL) - began >= 30 * 60;
}

START_TEST(a_session_lasts_half_an_hour)
{
	time_t began = time(NULL);

	ck_assert_msg(testclock_advance("29m59s") == 0, "%s", testclock_error());
	ck_assert(!session_has_expired(began));
	ck_assert_msg(testclock_advance("1s") == 0, "%s", testclock_error());
	ck_assert(session_has_expired(began));
}
END_TEST

int main(void)
{
	Suite *suite = suite_create("sessions");
	TCase *tests = tcase_create("expiry");

	/* Check's own limit would run on the virtual clock, and end the test at the first advance.
	 */
	tcase_set_timeout(tests, 0);
	tcase_add_test(tests, a_session_lasts_half_an_hour);
	suite_add_tcase(suite, tests);

	SRunner *runner = srunner_create(suite);
	srunner_run_all(runner, CK_NORMAL);
	int failed = srunner_ntests_failed(runner);
	srunner_free(runner);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

/* Test runners in auto mode. Their suites sleep for 77 minutes, and check that no sleep was short.
 */
#include "apps/recipe.h"

static const char *const runners[][3] = {
	{ "pytest", "python3 -m pytest --version", "3 passed" },
	{ "Jest", "command -v node", "3 passed, 3 total" },
	{ "Mocha", "command -v node", "3 passing" },
};

START_TEST(passes_tests_that_retry_with_back_off)
{
	require(runners[_i][0], runners[_i][1]);
	prepare_recipe();
	assert_contains(follow_recipe(runners[_i][0], ""), runners[_i][2]);
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, 120);
	add_table_test(tests, passes_tests_that_retry_with_back_off, runners);
}

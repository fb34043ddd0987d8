/* Matching a row's patterns. */
#include "clock/profile.h"
#include "support/harness.h"

static const struct {
	const char *patterns, *text;
	bool matches;
} cases[] = {
	{ "", "anything", true },
	{ "java", "java", true },
	{ "java", "javac", false },
	{ "java", "", false },
	{ "*", "", true },
	{ "G1 *", "G1 Service", true },
	{ "a\nb*\nc", "bb", true },
	{ "a\nb*\nc", "c", true },
	{ "a\nb", "a\nb", false },
	{ "*ab*abc", "aabababc", true },
	{ "*postgres -*", "postgres: postgres shop [local] idle", false },
	{ "postgres: *walwriter", "postgres: 15/main: walwriter", true },
};

START_TEST(matches_any_of_its_patterns_whole)
{
	struct tc_profile row = { 0 };

	snprintf(row.patterns[TC_THREAD], sizeof(row.patterns[0]), "%s", cases[_i].patterns);
	ck_assert_int_eq(tc_profile_matches(&row, TC_THREAD, cases[_i].text), cases[_i].matches);
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, matches_any_of_its_patterns_whole, cases);
}

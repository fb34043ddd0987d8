#include "support/harness.h"

#define assert_time(got, want)                                                      \
	ck_assert_msg(tc_equal(got, want), "got %lld.%09lld", (long long)(got).sec, \
		      (long long)(got).nsec)

static const struct {
	tc_time t, step, rounded;
} roundings[] = {
	{ { 60, 0 }, { 60, 0 }, { 60, 0 } },
	{ { 60, 1 }, { 60, 0 }, { 120, 0 } },
	{ { -61, 5 }, { 60, 0 }, { -60, 0 } },
	{ { -60, 0 }, { 60, 0 }, { -60, 0 } },
	{ { TC_LAST_SECOND, 1 }, { 0, 250000000 }, { TC_LAST_SECOND, 250000000 } },
	{ { TC_LAST_SECOND, 7 }, { 0, 1 }, { TC_LAST_SECOND, 7 } },
};

START_TEST(rounds_up_to_a_grid)
{
	assert_time(tc_round_up(roundings[_i].t, roundings[_i].step), roundings[_i].rounded);
}
END_TEST

START_TEST(divides_what_it_multiplied)
{
	const tc_time step = { 3, 999999937 };

	for (int64_t count = 1; count < INT64_C(50000000000); count = count * 7 + 1) {
		tc_time span = tc_multiply(step, count);
		ck_assert_int_eq(tc_divide(span, step), count);
		ck_assert_int_eq(tc_divide(tc_sub(span, tc_nanos(1)), step), count - 1);
	}
}
END_TEST

START_TEST(saturates)
{
	assert_time(tc_multiply(tc_seconds(TC_DAY), INT64_MAX), TC_NEVER);
	assert_time(tc_scale(tc_seconds(TC_LAST_SECOND), 1e9), TC_NEVER);
	ck_assert_int_eq(tc_divide(TC_END_OF_TIME, tc_nanos(1)), INT64_MAX);
	ck_assert_int_eq(tc_to_nanos(TC_END_OF_TIME), INT64_MAX);
}
END_TEST

START_TEST(keeps_negative_values_normalised)
{
	assert_time(tc_millis(-500), ((tc_time){ -1, 500000000 }));
	assert_time(tc_add(tc_millis(-500), tc_millis(500)), TC_ZERO);
	assert_time(tc_until(tc_seconds(2), tc_seconds(1)), TC_ZERO);
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, rounds_up_to_a_grid, roundings);
	tcase_add_test(tests, divides_what_it_multiplied);
	tcase_add_test(tests, saturates);
	tcase_add_test(tests, keeps_negative_values_normalised);
}

/* What hangs on the very instant of a deadline: repeated waits, rounding, and timers against waits.
 */
#include "daemon/clock.h"

static const char *const past_the_hour[][2] = {
	{ "repeat_deadline", "1000" }, { "repeat_span", "1000" },   { "only_look", "0" },
	{ "share_deadline", "0" },     { "sleep_rounded_up", "0" }, { "timer_rounded_up", "0" },
};

START_TEST(ends_in_auto_mode_with_no_grace)
{
	ck_assert_str_eq(sh_ok("tcctl run --auto --grace 0 -- " PROGRAM("on_the_dot") "%s",
			       past_the_hour[_i][0]),
			 past_the_hour[_i][1]);
}
END_TEST

START_TEST(ends_with_an_advance_of_just_an_hour)
{
	create_clock("");

	struct job job =
		job_start("exec tcctl run -- " PROGRAM("on_the_dot") "%s", past_the_hour[_i][0]);
	sh_ok("tcctl wait --sleepers 1 && tcctl advance 1h");
	ck_assert_str_eq(line_so_far(&job), past_the_hour[_i][1]);
}
END_TEST

START_TEST(keeps_an_excess_that_was_meant)
{
	ck_assert_str_eq(sh_ok("tcctl run --auto -- " PROGRAM("on_the_dot") "sleep_a_little_more"),
			 "100");
}
END_TEST

/* What the sleep command asks for depends on its version, except in the last rows. */
static const struct {
	const char *asked, *advance, *ends;
} sleeps[] = {
	{ "1h", "1h", "3600.000000" },
	{ "365d", "365d", "31536000.000000" },
	{ "36500d 1h 1m 1s", "36500d1h1m1s", "3153603661.000000" },
	{ "2073600.00009", "24d", "2073600.000000" },
	{ "2073600.0005005", "25d", "2073600.000500" },
	{ "86400.0000905", "2d", "86400.000090" },
};

START_TEST(the_sleep_command_ends_on_the_dot)
{
	create_clock("--grace 0");

	struct job job =
		job_start("exec tcctl run -- sh -c 'sleep %s; date +%%s.%%6N'", sleeps[_i].asked);
	sh_ok("tcctl wait --sleepers 1 && tcctl advance %s", sleeps[_i].advance);
	ck_assert_str_eq(line_so_far(&job), sleeps[_i].ends);
}
END_TEST

/* Python sleeps until now, which is the deadline of the sleep before. */
START_TEST(a_sleep_of_nothing_is_no_repeat)
{
	create_clock("--grace 0");

	struct job job =
		start_ready("python3 -uc 'from time import sleep\nfor _ in range(100): sleep(0)\n"
			    "print(\"ready\"); sleep(60); sleep(0); sleep(0); print(\"done\")'");
	sh_ok("tcctl advance 1m");
	ck_assert_str_eq(line_so_far(&job), "done");
}
END_TEST

START_TEST(ruby_sleeps_without_spinning)
{
	require("Ruby", "command -v ruby");
	ck_assert_str_eq(sh_ok("tcctl run --auto --grace 0 --at @0 -- ruby --disable-gems -e "
			       "'Thread.new { sleep 60 }.join; sleep 60; puts Time.now.to_i'"),
			 "120");
}
END_TEST

static const char *const races[][2] = {
	{ "tcctl run --", "race_timers" },
	{ "tcctl run --auto --", "race_timers" },
	{ "tcctl run --rate 1 --", "race_timers" },
	{ "tcctl run --grace all --", "race_timers" },
	{ "tc-faketime -f +1d", "race_timers" },
	{ "tc-faketime -f '+0 x2'", "race_timers" },
	{ "tcctl run --rate 1 --", "look_at_timer" },
	{ "tc-faketime -f +1d", "look_at_timer" },
};

START_TEST(a_due_timer_has_fired_before_a_wait_times_out)
{
	ck_assert_str_eq(sh_ok("%s " PROGRAM("on_the_dot") "%s", races[_i][0], races[_i][1]), "0");
}
END_TEST

START_TEST(so_has_a_coalesced_one_with_its_count)
{
	create_clock("");

	struct job job =
		job_start("exec tcctl run -- " PROGRAM("on_the_dot") "count_beside_a_sleep");
	assert_contains(sh_ok("tcctl wait --sleepers 1 && tcctl advance 1d"),
			"in timerfd_settime: period 100ms");
	ck_assert_str_eq(line_so_far(&job), "50005");
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, ends_in_auto_mode_with_no_grace, past_the_hour);
	add_table_test(tests, ends_with_an_advance_of_just_an_hour, past_the_hour);
	tcase_add_test(tests, keeps_an_excess_that_was_meant);
	add_table_test(tests, the_sleep_command_ends_on_the_dot, sleeps);
	tcase_add_test(tests, a_sleep_of_nothing_is_no_repeat);
	tcase_add_test(tests, ruby_sleeps_without_spinning);
	add_table_test(tests, a_due_timer_has_fired_before_a_wait_times_out, races);
	tcase_add_test(tests, so_has_a_coalesced_one_with_its_count);
}

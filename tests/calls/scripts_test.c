/* The probe's scripts, which check themselves, on every target. */
#include "calls/targets.h"

static const char *const groups[] = {
	"sets", "alarms", "timers", "timerfds", "signals", "processes", "files", "libcs",
};

START_TEST(hold_natively)
{
	sh_ok("timeout 20 $NATIVE %s", *CROSSED_ROW(groups));
}
END_TEST

START_TEST(hold_on_a_clock)
{
	const char *group = *CROSSED_ROW(groups);

	create_clock("--auto --grace 0 --file-times");
	sh_ok("timeout 20 $PROBE %s", group);
}
END_TEST

START_TEST(reads_give_the_clocks_time)
{
	use_target_or_emulator(_i);
	create_clock("--at '2030-01-01 00:00:00.123456789'");
	sh_ok("$NATIVE reads && $PROBE reads 1893456000123456789");
}
END_TEST

START_TEST(an_advance_moves_every_clock_but_the_processors)
{
	use_target_or_emulator(_i);
	create_clock("--auto");
	ck_assert_str_eq(sh_ok("$PROBE print_what_a_sleep_moves"),
			 "3600;3600;3600;3600;3600;3600;3600;3600;3600;0;");
}
END_TEST

static const struct {
	enum target target;
	const char *at, *read;
} dates[] = {
	{ HOST, "0001-01-01", "-62135596800 -62135596800" },
	{ HOST, "9999-12-31", "253402214400 253402214400" },
	{ MUSL, "@1234567890", "1234567890 1234567890" },
	{ TIME32, "2038-01-19", "2147472000 2147472000" },
	{ TIME32, "2040-01-01", "overflow -1" },
	{ TIME64, "2040-01-01", "2208988800 2208988800" },
	{ AARCH64, "2040-01-01", "2208988800 2208988800" },
};

START_TEST(far_dates_are_read)
{
	use_target_or_emulator(dates[_i].target);
	create_clock(text_of("--at %s", dates[_i].at));
	ck_assert_str_eq(sh_ok("$PROBE print_time"), dates[_i].read);
}
END_TEST

START_TEST(going_back_cancels_a_timerfd_that_asked)
{
	use_target(_i);
	create_clock("");
	struct job job = job_start("exec $PROBE timerfd_is_cancelled_on_set");
	sh_ok("tcctl wait --sleepers 2 && tcctl advance 1m");
	ck_assert(!job_has_output(&job));
	sh_ok("tcctl set 2029-12-31");
	ck_assert_str_eq(job_line(&job), "cancelled");
	sh_ok("tcctl advance 2d");
	ck_assert_int_eq(job_finish(&job), 0);
}
END_TEST

START_TEST(timers_count_the_periods_of_a_jump)
{
	use_target(_i);
	create_clock("");
	struct job job = job_start("exec $PROBE timers_count_a_jump");
	sh_ok("tcctl wait --sleepers 2 && tcctl advance --jump 1d");
	ck_assert_int_eq(job_finish(&job), 0);
}
END_TEST

START_TEST(timers_come_and_go)
{
	use_target(_i);
	create_clock("");
	sh_ok("$PROBE timers_keep_their_settings_as_others_come_and_go");
}
END_TEST

static const char *const modes[] = { "", "--grace all", "--grace 0 --rate 1",
				     "--grace 0 --rate 0.5" };

START_TEST(short_timers_need_no_advance)
{
	create_clock(*CROSSED_ROW(modes));
	sh_ok("$PROBE short_timers_end_by_themselves");
}
END_TEST

START_TEST(no_descriptor_is_left_open)
{
	use_target(_i);
	create_clock("--auto");
	ck_assert_str_eq(sh_ok("$PROBE print_descriptors"), sh_ok("$NATIVE print_descriptors"));
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, 30);
	add_crossed_test(tests, hold_natively, groups);
	add_crossed_test(tests, hold_on_a_clock, groups);
	tcase_add_loop_test(tests, reads_give_the_clocks_time, HOST, AARCH64 + 1);
	tcase_add_loop_test(tests, an_advance_moves_every_clock_but_the_processors, HOST,
			    AARCH64 + 1);
	add_table_test(tests, far_dates_are_read, dates);
	add_target_test(tests, going_back_cancels_a_timerfd_that_asked);
	add_target_test(tests, timers_count_the_periods_of_a_jump);
	add_target_test(tests, timers_come_and_go);
	add_crossed_test(tests, short_timers_need_no_advance, modes);
	add_target_test(tests, no_descriptor_is_left_open);
}

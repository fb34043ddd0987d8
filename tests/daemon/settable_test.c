/* Programs that set a --settable clock. No test has the right to set the machine's. */
#include <signal.h>
#include <stdlib.h>

#include "daemon/clock.h"

#define SET PROGRAM("set_clock")

static void create_without_the_right(const char *options)
{
	give_up_setting_the_time();
	create_clock(options);
}

static const struct {
	const char *options, *arguments, *printed, *now;
} calls[] = {
	{ "--settable", "clock_settime 1000 7", "1000.000000007", "1000" },
	{ "--settable", "settimeofday 1000 7000", "1000.000007000", "1000" },
	{ "--settable", "sys_clock_settime 1000 999999999", "1000.999999999", "1000" },
	{ "--settable", "sys_settimeofday 1000 0", "1000.000000000", "1000" },
	{ "--settable", "clock_settime 1000 1000000000", "Invalid argument", "0" },
	{ "--settable", "settimeofday -1 0", "Invalid argument", "0" },
	{ "--settable", "clock_settime 999999999999 0", "Invalid argument", "0" },
	{ "--settable", "adjtime 1 0", "Operation not permitted", "0" },
	{ "--settable", "zone 0 0", "Operation not permitted", "0" },
	{ "", "clock_settime 1000 0", "Operation not permitted", "0" },
	{ "", "sys_settimeofday 1000 0", "Operation not permitted", "0" },
};

START_TEST(each_call_sets_the_clock_or_is_refused)
{
	create_without_the_right(calls[_i].options);
	ck_assert_str_eq(sh("tcctl run -- " SET "%s", calls[_i].arguments).out, calls[_i].printed);
	ck_assert_str_eq(sh_ok("tcctl now --unix"), calls[_i].now);
}
END_TEST

static const struct {
	const char *needs, *build, *arguments, *printed;
} patched[] = {
	{ "cc", "cc -static -o p \"$SOURCE\"/tests/programs/set_clock.c", "clock_settime 1000 5",
	  "1000.000000005" },
	{ "musl-gcc", "musl-gcc -static -o p \"$SOURCE\"/tests/programs/set_clock.c",
	  "settimeofday 1000 5000", "1000.000005000" },
	{ "go",
	  "GOCACHE=\"$BUILD\"/go-cache go build -o p \"$SOURCE\"/tests/daemon/guests/set_clock.go",
	  "", "<nil> 1000000005" },
};

START_TEST(go_and_static_programs_set_it_too)
{
	create_without_the_right("--settable");
	require("the patcher", "test -e \"$BUILD\"/lib/testclock/loader");
	require(patched[_i].needs, text_of("type %s", patched[_i].needs));
	sh_ok("%s", patched[_i].build);
	ck_assert_str_eq(sh_ok("tcctl run -- ./p %s", patched[_i].arguments), patched[_i].printed);
	ck_assert_str_eq(sh_ok("tcctl now --unix"), "1000");
}
END_TEST

START_TEST(a_sleep_keeps_its_length_and_a_wait_for_a_date_ends)
{
	create_without_the_right("--settable");

	struct job sleeper = start_sleeper("1h", 1);
	struct job until = job_start("exec tcctl run -- perl -MTime::HiRes=clock_nanosleep -le "
				     "'clock_nanosleep(0, 5000e9, 1); print time'");
	struct job watcher = job_start("exec tcctl run -- " SET "watch 90000");
	sh_ok("tcctl wait --sleepers 3 && tcctl run -- date -s @10000");
	ck_assert_str_eq(job_line(&until), "10000");
	ck_assert_str_eq(job_line(&watcher), "Operation canceled");

	sh_ok("tcctl run -- date -s @7000 && tcctl advance 1d");
	ck_assert_str_eq(line_so_far(&sleeper), "10600");
}
END_TEST

#define SETS_ON_ITS_WAY                                                         \
	"tcctl run -- sh -c 'for t in 9000 50 70000; do sleep 100; date +%%s; " \
	"date -s @$t >/dev/null; done; sleep 100; date +%%s' | xargs"

START_TEST(an_advance_goes_on_from_the_new_time)
{
	create_without_the_right("--settable");

	struct job bystander = start_sleeper("250", 1), job = job_start(SETS_ON_ITS_WAY);
	sh_ok("tcctl wait --sleepers 2 && tcctl advance 1000");
	ck_assert_str_eq(job_line(&job), "100 9100 150 70100");
	ck_assert_str_eq(job_line(&bystander), "100");
	ck_assert_str_eq(sh_ok("tcctl now --unix"), "70700");
}
END_TEST

START_TEST(auto_mode_goes_on_from_the_new_time)
{
	create_without_the_right("--settable --auto");
	ck_assert_str_eq(sh_ok(SETS_ON_ITS_WAY), "100 9100 150 70100");
}
END_TEST

START_TEST(a_running_clock_runs_on)
{
	create_without_the_right("--settable --rate 1");
	sh_ok("tcctl run -- date -s @5000");
	sh_until("test $(tcctl run -- date +%%s%%N) -gt 5000001000000");
	ck_assert_int_lt(number_in(clock_status(), "unix"), 5060);
}
END_TEST

START_TEST(another_user_may_not_set_it)
{
	require("root, to act as another user", "[ $(id -u) = 0 ]");
	create_without_the_right("--settable --share");
	sh_ok("cp \"$LIB\" .");

	const char *as_other = AS_NOBODY "env LD_PRELOAD=$PWD/libtestclock.so date";
	assert_contains(sh("%s -s @1000", as_other).err, "Operation not permitted");
	ck_assert_str_eq(sh_ok("%s +%%s", as_other), "0");
}
END_TEST

START_TEST(it_is_still_settable_under_a_new_daemon)
{
	create_without_the_right("--settable");
	signal_daemon(SIGKILL);
	assert_contains(sh(PRELOADED "date -s @1000").err, "Operation not permitted");
	ck_assert(json_is_true(json_object_get(clock_status(), "settable")));
	sh_ok(PRELOADED "date -s @2000");
	ck_assert_str_eq(sh_ok("tcctl now --unix"), "2000");
}
END_TEST

START_TEST(a_stripe_clock_cannot_be_settable)
{
	struct result result = sh("tcctl create --settable --stripe new");

	ck_assert_int_eq(result.status, 2);
	assert_contains(result.err, "programs cannot set it");
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, each_call_sets_the_clock_or_is_refused, calls);
	add_table_test(tests, go_and_static_programs_set_it_too, patched);
	tcase_add_test(tests, a_sleep_keeps_its_length_and_a_wait_for_a_date_ends);
	tcase_add_test(tests, an_advance_goes_on_from_the_new_time);
	tcase_add_test(tests, auto_mode_goes_on_from_the_new_time);
	tcase_add_test(tests, a_running_clock_runs_on);
	tcase_add_test(tests, another_user_may_not_set_it);
	tcase_add_test(tests, it_is_still_settable_under_a_new_daemon);
	tcase_add_test(tests, a_stripe_clock_cannot_be_settable);
}

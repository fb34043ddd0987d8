/* testclock.h, and the examples in the docs. */
#include "support/harness.h"

#define USER " $BUILD/tests/programs/api_user "
#define RUN "tcctl run --at @100 --grace 0 --" USER
#define OTHER "tcctl create other --at @7000 --grace 0 >&2; "

static const struct {
	const char *line, *prints;
} lines[] = {
	{ USER "active time real { time } time", "no real real real real ." },
	{ USER "advance 1h", "[Function not implemented: libtestclock.so is not loaded" },
	{ "LD_PRELOAD=$LIB" USER "active set @5",
	  "no [No such file or directory: the program is on no clock" },
	{ RUN "active time real time", "yes 100 real 100 ." },
	{ RUN "{ active { time } time nap } time } time active", "no real real 100 100 yes ." },
	{ RUN "{ thread time end time }", "100 real ." },
	{ RUN "advance 1h time set @50 time set @60 time { advance 5 } time", "3700 50 60 65 ." },
	{ RUN "sleeper advance 59m time advance 2m time", "3640 3700 3760 ." },
	{ RUN "advance soon time", "[Invalid argument: 'soon' is not a duration" },
	{ RUN "advance '1\",\"jump\":\"' time", "is neither a duration nor a time" },
	{ OTHER RUN "thread bind other time advance 5 time end time", "7000 7005 100 ." },
	{ OTHER RUN "bind other { time } time thread time end unbind time", "real 7000 100 100 ." },
	{ OTHER "LD_PRELOAD=$LIB" USER "time bind other time unbind time", "real 7000 real ." },
	{ RUN "bind gone time", "cannot use clock 'gone': there is no such clock] 100 ." },
	{ "FAKETIME_FMT=%s tc-faketime -f 100" USER "active time real advance 1h",
	  "yes 100 real [Operation not supported: a faketime clock has no daemon" },
	{ OTHER "tc-faketime -f +1d" USER "bind other advance 1 time", "7001 ." },
	{ OTHER "tcctl run -c other -- sh -c 'mv $TESTCLOCK_DIR/other/control.sock .;" USER
		"advance 1; mv control.sock $TESTCLOCK_DIR/other'",
	  "[Connection refused: clock 'other' was deleted, or its daemon has died" },
};

START_TEST(does_what_the_header_says)
{
	assert_contains(sh_ok("%s", lines[_i].line), lines[_i].prints);
}
END_TEST

START_TEST(a_bound_thread_waits_on_its_own_clock)
{
	sh_ok(OTHER);
	struct job job = job_start("exec " RUN "thread bind other nap time end time");

	sh_ok("tcctl wait -c other --sleepers 1; tcctl advance -c other 1");
	ck_assert_str_eq(job_line(&job), "7000 100 .");
}
END_TEST

/* Clock cN stands at N seconds. The one too many is sound, as another process shows. */
START_TEST(a_process_binds_to_64_clocks)
{
	const char *binds = "", *times = "";

	sh_ok("for n in $(seq 65); do tcctl create c$n --at @$n || exit; done");
	for (int n = 1; n <= 64; n++) {
		binds = text_of("%sbind c%d time ", binds, n);
		times = text_of("%s%d ", times, n);
	}
	ck_assert_str_eq(
		sh_ok(PRELOADED USER "%s bind c65 time advance 100 time bind c1 time", binds),
		text_of("%s[Too many open files: cannot use clock 'c65': the program has too many "
			"clocks or open files] 64 164 1 .",
			times));
	ck_assert_str_eq(sh_ok(PRELOADED USER "bind c65 time"), "65 .");
}
END_TEST

static const struct {
	const char *compiler, *flags;
} builds[] = {
	{ "gcc", "-std=c11 -fno-pie -no-pie" },
	{ "g++", "-x c++ -std=c++11" },
	{ "clang", "-std=c11 -O2 -fpie -pie" },
};

START_TEST(needs_no_linking)
{
	require(builds[_i].compiler, text_of("command -v %s", builds[_i].compiler));
	sh_ok("%s %s -Wall -Wextra -pedantic -Werror -I\"$BUILD/include\" "
	      "\"$SOURCE/tests/programs/api_user.c\" -pthread",
	      builds[_i].compiler, builds[_i].flags);
	ck_assert_str_eq(sh_ok("./a.out active real"), "no real .");
	ck_assert_str_eq(sh_ok("tcctl run --at @100 -- ./a.out active real advance 5 time"),
			 "yes real 105 .");
}
END_TEST

START_TEST(the_check_example_passes)
{
	sh_ok("cc -I\"$BUILD/include\" \"$SOURCE/docs/examples/session_test.c\" $(pkg-config "
	      "--cflags "
	      "--libs check)");
	assert_contains(
		sh_ok("env -u CK_RUN_CASE -u CK_RUN_SUITE tcctl run --at 2030-01-01 -- ./a.out"),
		"100%: Checks: 1,");
	assert_contains(sh("./a.out").out, "start the program with 'tcctl run'");
}
END_TEST

START_TEST(the_pytest_example_passes)
{
	require("pytest", "python3 -c 'import pytest'");
	assert_contains(sh_ok("cp \"$SOURCE\"/docs/examples/*.py .; python3 -m pytest -W error"),
			"3 passed");
	ck_assert_str_eq(sh_ok("tcctl list --json"), "[]");
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, does_what_the_header_says, lines);
	tcase_add_test(tests, a_bound_thread_waits_on_its_own_clock);
	tcase_add_test(tests, a_process_binds_to_64_clocks);
	add_table_test(tests, needs_no_linking, builds);
	tcase_add_test(tests, the_check_example_passes);
	tcase_add_test(tests, the_pytest_example_passes);
}

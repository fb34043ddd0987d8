/* Awkward directories for clocks: it works, or says why not. */
#include <signal.h>
#include <stdlib.h>

#include "daemon/clock.h"

#define MAIN_JOB                                                                                  \
	"export TESTCLOCK=c; tcctl create --at @0 >/dev/null &&\n"                                \
	"{ tcctl run -- bash -c 'read -rt 3600 < <(exec sleep infinity); date +%s; kill $!' & } " \
	"&&\n"                                                                                    \
	"tcctl wait --sleepers 1 && tcctl advance 1d >/dev/null && wait && tcctl delete "         \
	">/dev/null\n"

#define FORTY_BYTES "a-directory-whose-name-has-forty-bytes-/"
#define TOO_LONG_FOR_A_SOCKET (FORTY_BYTES FORTY_BYTES FORTY_BYTES "clocks")

static const char *const directories[] = {
	"with some spaces/and 'quotes'",
	TOO_LONG_FOR_A_SOCKET,
	"relative/",
};

START_TEST(works_in_any_directory)
{
	setenv("TESTCLOCK_DIR", directories[_i], 1);
	ck_assert_str_eq(sh_ok("%s", MAIN_JOB), "3600");
}
END_TEST

static const char *const leftovers[] = {
	"mkdir -p clocks/c",
	"mkdir -p clocks/c && touch clocks/c/{daemon.lock,waiters,page.new,control.sock}",
};

START_TEST(replaces_what_a_crash_left_half_made)
{
	ck_assert_str_eq(sh_ok("%s\n%s", leftovers[_i], MAIN_JOB), "3600");
}
END_TEST

START_TEST(keeps_a_dead_daemons_clock_while_programs_are_on_it)
{
	create_clock("");

	struct job sleeper = start_sleeper("1h", 1);
	signal_daemon(SIGKILL);
	assert_contains(sh("tcctl create").err, "already exists");
	sh_ok("tcctl advance 1h");
	ck_assert_str_eq(line_so_far(&sleeper), "3600");
}
END_TEST

START_TEST(leaves_a_directory_that_is_no_clock_alone)
{
	sh_ok("mkdir -p clocks/c && touch clocks/c/precious");
	assert_contains(sh("tcctl create c").err, "not a clock");
	ck_assert_int_eq(sh("tcctl delete c").status, 1);
	ck_assert_str_eq(sh_ok("ls clocks/c"), "precious");
}
END_TEST

static const struct {
	const char *options, *cause;
} refusals[] = {
	{ "-t tmpfs -o ro", "Read-only file system" },
	{ "-t tmpfs -o size=16k", "No space left on device" },
};

START_TEST(says_why_it_cannot_create)
{
	struct result result =
		sh_on_own_disk(refusals[_i].options, "tcctl create c || echo $?; ls clocks");

	ck_assert_str_eq(result.out, "1");
	assert_contains(result.err, refusals[_i].cause);
}
END_TEST

static struct result run_on_a_full_disk(const char *program, const char *then)
{
	return sh_on_own_disk("-t tmpfs -o size=1m",
			      text_of("export TESTCLOCK=c; tcctl create --at @0 >/dev/null\n"
				      "cat /dev/zero >clocks/filler 2>/dev/null || :\n"
				      "tcctl run -- %s &\n%s >/dev/null; wait",
				      program, then));
}

START_TEST(carries_on_when_the_disk_fills)
{
	struct result result = run_on_a_full_disk(PROGRAM("ticker") "poll 60000 600",
						  "tcctl wait --sleepers 1; tcctl advance 1h");

	ck_assert_str_eq(result.out, "ready\n10 10 0");
}
END_TEST

START_TEST(warns_when_there_is_no_room_for_a_wait)
{
	struct result result =
		run_on_a_full_disk(PROGRAM("crowd") "threads 1 200 2>warning",
				   "until [ -s warning ]; do sleep 0.01; done; cat warning >&2; "
				   "tcctl resume --rate 100000");

	assert_contains(result.out, "200 ");
	assert_contains(result.err, "no room");
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, works_in_any_directory, directories);
	add_table_test(tests, replaces_what_a_crash_left_half_made, leftovers);
	tcase_add_test(tests, keeps_a_dead_daemons_clock_while_programs_are_on_it);
	tcase_add_test(tests, leaves_a_directory_that_is_no_clock_alone);
	add_table_test(tests, says_why_it_cannot_create, refusals);
	tcase_add_test(tests, carries_on_when_the_disk_fills);
	tcase_add_test(tests, warns_when_there_is_no_room_for_a_wait);
}

/* tcctl run and tcctl live as wrappers. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "clock/sys.h"
#include "support/harness.h"

#define RUN "tcctl run --at 2100-01-01 -- "

static void assert_nothing_left(void)
{
	sh_until("test -z \"$(ls -A clocks)\"");
}

static const struct {
	const char *command, *prints;
} uses[] = {
	{ RUN "date -u +%FT%T", "2100-01-01T00:00:00" },
	{ "tcctl run --at=@5 date -u +%s", "5" },
	{ "tcctl run --at @0 --auto -- sh -c 'sleep 1h; date +%s'", "3600" },
	{ RUN "sh -c 'tcctl advance 1d >/dev/null; date -u +%F'", "2100-01-02" },
	{ "tcctl run -- sh -c 'tcctl status | grep ^mode'", "mode        frozen" },
	{ "echo piped | " RUN "cat", "piped" },
	{ RUN "printf '<%s>' --help '' 'a b' --", "<--help><><a b><-->" },
	{ "echo 'date -u +%Y $*' >script; chmod +x script; " RUN "./script", "2100" },
	/* Zones */
	{ "TZ=America/New_York " RUN "date -u +%FT%T", "2100-01-01T00:00:00" },
	{ "tcctl run --at 2030-01-01T06:00+06:00 -- date +%s", "1893456000" },
	{ "tcctl run --at '2030-01-01 Asia/Tokyo' -- printenv TZ", "UTC" },
	{ RUN "sh -c 'TZ=Asia/Tokyo date +%s,%H; TZ=America/Lima date +%s,%H'",
	  "4102444800,09\n4102444800,19" },
	/* Nesting */
	{ "tcctl run --at 2020-01-01 -- sh -c 'tcctl run --at 2010-01-01 -- date +%Y; date +%Y'",
	  "2010\n2020" },
	{ RUN "tcctl run -- date +%Y", "2100" },
	{ RUN "tcctl run --at now -- sh -c 'test $(date +%Y) -lt 2100 && echo real'", "real" },
	{ RUN "tcctl live -- sh -c 'test $(date +%Y) -lt 2100 && echo real'", "real" },
	/* The environment */
	{ "LD_PRELOAD='libm.so.6 librt.so.1' " RUN RUN "sh -c 'echo ${LD_PRELOAD#$LIB}'",
	  ":libm.so.6:librt.so.1" },
	{ "ASAN_OPTIONS=detect_leaks=0 " RUN RUN "printenv ASAN_OPTIONS",
	  "verify_asan_link_order=0:detect_leaks=0" },
	{ "LD_PRELOAD=libm.so.6 FAKETIME=+1d FAKETIME_NO_CACHE=1 " RUN
	  "tcctl live -- sh -c 'env | grep -E \"^(LD_PRELOAD|FAKETIME|TESTCLOCK=)\"'",
	  "LD_PRELOAD=libm.so.6" },
	{ "FAKETIME='2001-01-01 00:00:00' " RUN "date +%Y", "2100" },
	{ "TESTCLOCK_DIR=clocks " RUN "sh -c 'cd /; date +%Y'", "2100" },
	{ RUN "sh -c 'test -e /proc/$$/fd/0 || echo closed' <&-", "closed" },
	/* The config file */
	{ "echo 'at = 7;' >testclock.conf; tcctl run -- date +%s", "7" },
	{ "echo 'at = 7;' >f; tcctl create --at @9 >/dev/null; tcctl run --config f -- date +%s; "
	  "tcctl delete >/dev/null",
	  "9" },
	{ "echo 'real = [\"bash\"];' >testclock.conf; " RUN
	  "bash -c '((EPOCHSECONDS < 4102444800)) && date +%Y'",
	  "2100" },
	{ "echo 'real = [\"date\"];' >testclock.conf; TESTCLOCK_REAL= " RUN "date +%Y", "2100" },
	{ "echo nonsense >testclock.conf; tcctl live -- echo unharmed", "unharmed" },
};

START_TEST(runs_quietly_and_leaves_nothing)
{
	struct result result = sh("%s", uses[_i].command);

	ck_assert_str_eq(result.err, "");
	ck_assert_str_eq(result.out, uses[_i].prints);
	ck_assert_int_eq(result.status, 0);
	assert_nothing_left();
}
END_TEST

static const char *const wrappers[] = { RUN, "tcctl live -- " };

START_TEST(ends_as_its_program_does)
{
	ck_assert_int_eq(sh("%s sh -c 'exit 42'", wrappers[_i]).status, 42);
	ck_assert_int_eq(sh("exec %s sh -c 'kill -USR1 $$'", wrappers[_i]).status, -SIGUSR1);

	sh_ok("echo '#!/no/such/shell' >lost; head -c 99 /dev/zero >junk; chmod +x lost junk");
	ck_assert_int_eq(sh("%s ./lost", wrappers[_i]).status, 127);
	ck_assert_int_eq(sh("%s ./junk", wrappers[_i]).status, 126);
	ck_assert_int_eq(sh("touch plain; PATH=$PATH: %s plain", wrappers[_i]).status, 126);
	assert_nothing_left();
}
END_TEST

START_TEST(passes_on_what_it_was_given_and_no_more)
{
	static const char *const probes[] = {
		"ls /proc/self/fd",
		"grep -E '^(SigIgn|Umask)' /proc/self/status",
		"cat /proc/thread-self/children",
	};

	for (size_t i = 0; i < TC_LENGTH(probes); i++)
		ck_assert_str_eq(sh_ok("trap '' CHLD HUP; exec 7</dev/null %s %s 2>&1",
				       wrappers[_i], probes[i]),
				 sh_ok("trap '' CHLD HUP; exec 7</dev/null %s 2>&1", probes[i]));
}
END_TEST

START_TEST(lets_its_program_have_a_signal)
{
	struct job job =
		job_start("exec " RUN "sh -c 'trap \"echo got it; exit 3\" TERM; echo $$; read x'");

	ck_assert_int_eq(strtol(job_line(&job), NULL, 10), job.pid);
	kill(job.pid, SIGTERM);
	ck_assert_str_eq(job_line(&job), "got it");
	ck_assert_int_eq(job_finish(&job), 3);
	assert_nothing_left();
}
END_TEST

START_TEST(leaves_nothing_when_killed)
{
	struct job job = job_start("exec " RUN "sh -c 'echo; exec sleep 1h'");

	job_line(&job);
	kill(job.pid, SIGKILL);
	ck_assert_int_eq(job_finish(&job), -SIGKILL);
	assert_nothing_left();
}
END_TEST

START_TEST(does_not_hold_a_pipe_open)
{
	ck_assert_str_eq(
		sh_ok("tcctl create --at @5 2>&1 | cat >&2; tcctl run -- date +%%s 2>&1 | cat"),
		"5");
}
END_TEST

START_TEST(keeps_the_clock_for_an_orphan)
{
	struct job job = job_start("mkfifo go; " RUN
				   "sh -c '(read x <go; date +%%Y) &' 2>&1; echo returned");

	ck_assert_str_eq(job_line(&job), "returned");
	sh_until("tcctl list | grep -q running");
	sh_ok("echo >go");
	ck_assert_str_eq(job_line(&job), "2100");
	assert_nothing_left();
}
END_TEST

/* A rate that reached into the past would multiply the day, or the real time, already gone. */
START_TEST(changes_rate_without_a_jump)
{
	sh_ok("tcctl create --at @0 --rate 1 && tcctl advance 1d && tcctl run -- sleep 0.3");

	tc_time start = tc_real_time(CLOCK_MONOTONIC);
	char *readings =
		sh_ok("exec tcctl run -- bash -c "
		      "'a=$EPOCHREALTIME; tcctl resume --rate 100 >&2; echo $a $EPOCHREALTIME'");
	double real = tc_to_double(tc_sub(tc_real_time(CLOCK_MONOTONIC), start));
	double before = strtod(readings, &readings), after = strtod(readings, NULL);

	ck_assert_double_ge(before, 86400.3);
	ck_assert_double_gt(after, before);
	ck_assert_double_le(after - before, real * 100);
}
END_TEST

START_TEST(warns_of_a_clock_that_nobody_advances)
{
	struct job job = job_start("exec tcctl run --warn-after 50ms -- sleep 1h 2>&1");

	while (!strstr(job_line(&job), "tcctl advance"))
		continue;
}
END_TEST

START_TEST(keeps_the_clock_across_a_change_of_user)
{
	require("root and setpriv", "test $(id -u) = 0 && command -v setpriv");
	ck_assert_str_eq(sh_ok("mkdir tree; cp -r \"$BUILD\"/{bin,lib} tree; tree/bin/tcctl run "
			       "--share --at @5 -- "
			       "setpriv --reuid 65534 --regid 65534 --clear-groups date +%%s"),
			 "5");
}
END_TEST

static const struct {
	const char *directory;
	int status;
	const char *says;
} installs[] = {
	{ "plain", 0, "2100" },
	{ "with a space", 0, "2100" },
	{ "with:colon", 125, "because of the ':'" },
};

START_TEST(finds_its_library_wherever_it_is_moved)
{
	struct result result = sh("d='%s'; mkdir \"$d\"; cp -r \"$BUILD\"/{bin,lib} \"$d\"; ln -s "
				  "\"$d/bin/tcctl\" .; "
				  "./" RUN "date +%%Y 2>&1",
				  installs[_i].directory);

	assert_contains(result.out, installs[_i].says);
	ck_assert_int_eq(result.status, installs[_i].status);
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, runs_quietly_and_leaves_nothing, uses);
	add_table_test(tests, ends_as_its_program_does, wrappers);
	add_table_test(tests, passes_on_what_it_was_given_and_no_more, wrappers);
	tcase_add_test(tests, lets_its_program_have_a_signal);
	tcase_add_test(tests, leaves_nothing_when_killed);
	tcase_add_test(tests, does_not_hold_a_pipe_open);
	tcase_add_test(tests, keeps_the_clock_for_an_orphan);
	tcase_add_test(tests, changes_rate_without_a_jump);
	tcase_add_test(tests, warns_of_a_clock_that_nobody_advances);
	tcase_add_test(tests, keeps_the_clock_across_a_change_of_user);
	add_table_test(tests, finds_its_library_wherever_it_is_moved, installs);
}

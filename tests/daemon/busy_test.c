/* Programs that stay busy or poll the clock: auto mode keeps pace with them, and nobody drifts. */
#include <stdlib.h>

#include "clock/sys.h"
#include "daemon/clock.h"

#define SPIN "sh -c 'while :; do :; done'"

/* Two threads pass a byte back and forth, each with a timeout that it never reaches. */
#define HAND_OVER                                                                              \
	"python3 -c 'import os, select, threading\n"                                           \
	"def relay(a, b):\n    while select.select([a], [], [], 0.2): os.write(b, os.read(a, " \
	"1))\n"                                                                                \
	"(a, b), (c, d) = os.pipe(), os.pipe(); os.write(b, b\"x\")\n"                         \
	"os.fork() and relay(a, d) or relay(c, b)'"

static const char *const never_idle[] = { SPIN, HAND_OVER };

START_TEST(a_watchdog_fires_but_no_sooner_than_in_real_time)
{
	tc_time began = tc_real_now();
	struct result result =
		sh("tcctl run --auto --at @0 -- bash -c 'timeout 0.5 \"$@\"; echo $? "
		   "$EPOCHREALTIME' - %s",
		   never_idle[_i]);

	assert_contains(result.out, "124 ");
	ck_assert_double_ge(strtod(result.out + 4, NULL), 0.5);
	ck_assert(!tc_before(tc_real_now(), tc_add(began, tc_millis(500))));
}
END_TEST

/* The clock has stood still through the first spin, and owes the second wait nothing for that. */
START_TEST(a_wait_that_begins_late_gets_its_whole_length)
{
	create_clock("--auto");
	start_ready("sh -c 'echo ready; while :; do :; done'");
	sh_ok("timeout 0.5 tail -f /dev/null || :");

	tc_time began = tc_real_now();
	ck_assert_str_eq(sh_ok("tcctl run -- bash -c 'sleep 0.3; echo $EPOCHREALTIME'"),
			 "0.300000");
	ck_assert(!tc_before(tc_real_now(), tc_add(began, tc_millis(300))));
}
END_TEST

/* At a millisecond of the clock for each turn, the watchdog would take 4,000 of them, and 80 s. */
START_TEST(keeps_pace_with_work_between_short_waits)
{
	const char *turns = sh_ok(
		"tcctl run --auto -- python3 -c 'import signal, time\n"
		"signal.signal(signal.SIGALRM, lambda *_: exit(print(turns))); signal.alarm(4)\n"
		"for turns in range(5000):\n    end = time.thread_time() + 0.02\n"
		"    while time.thread_time() < end: pass\n    time.sleep(0.001)'");

	ck_assert_int_lt(strtol(turns, NULL, 10), 1000);
}
END_TEST

static const char *const pollers[] = {
	"python3 -c 'import time\nwhile time.time() < 0.2: pass'",
	("python3 -c 'import time\nend = time.monotonic() + 0.2\n"
	 "while time.monotonic() < end: pass'"),
	"sh -c 'until [ $(date +%s) -gt 0 ]; do :; done'",
};

START_TEST(time_flows_for_a_program_that_polls_it)
{
	create_clock("--auto");
	sh_ok("tcctl run -- %s", pollers[_i]);
	ck_assert_str_ne(sh_ok("tcctl now"), "1970-01-01T00:00:00Z");
}
END_TEST

/* A ticker beside a busy child, and then a long wait. It prints how far the two clocks have parted.
 * Grace steps in after a real second, so the child works for 15 real ticks however slow it runs. */
static const char beside_a_busy_child[] =
	"import subprocess, sys, time\n"
	"print('ready', flush=True); time.sleep(60)\n"
	"apart = time.time_ns() - time.monotonic_ns()\n"
	"child = subprocess.Popen(['perl', '-MPOSIX', '-e',\n"
	"    '$end = (POSIX::times)[0] + 15; 1 while (POSIX::times)[0] < $end'])\n"
	"while child.poll() is None: time.sleep(0.01); [time.monotonic() for _ in range(2000)]\n"
	"time.sleep(3600); print(time.time_ns() - time.monotonic_ns() - apart, flush=True)\n";

START_TEST(ordinary_work_causes_no_drift)
{
	create_clock(_i ? "--auto" : "");
	write_file("work.py", beside_a_busy_child);

	struct job job = start_ready("python3 work.py");
	if (!_i)
		sh_ok("tcctl advance 2h");
	ck_assert_str_eq(job_line(&job), "0");
}
END_TEST

/* A runtime that times its own slow start looks like this. An advance would let it drift by now. */
START_TEST(auto_mode_lets_nobody_drift_however_long_the_clock_stands)
{
	create_clock("--auto");

	struct job job = start_ready("python3 -uc 'import time\n"
				     "apart = lambda: time.time_ns() - time.monotonic_ns()\n"
				     "first = apart(); [apart() for _ in range(1100)]\n"
				     "print(\"ready\"); input()\n"
				     "print([apart() - first for _ in range(3)])'");
	sh_ok("timeout 1.1 tail -f /dev/null || :");
	job_say(&job, "go");
	ck_assert_str_eq(job_line(&job), "[0, 0, 0]");
}
END_TEST

START_TEST(an_advance_lets_a_poller_of_monotonic_time_finish)
{
	create_clock("");

	struct job job = start_ready("python3 -uc 'import time\nprint(\"ready\"); time.sleep(60)\n"
				     "end = time.monotonic() + 0.01\nwhile time.monotonic() < end: "
				     "pass\nprint(time.time())'");
	sh_ok("tcctl advance 1h");
	ck_assert_str_eq(line_so_far(&job), "60.0");
}
END_TEST

/* Auto mode begins once the spinner has started, so that nothing else can be the busy one. */
START_TEST(with_no_grace_it_stands_and_names_who_is_busy)
{
	setenv("TESTCLOCK", "c", 1);
	sh_ok("tcctl create --at @0 --grace 0 --warn-after 300ms");

	struct job job = start_ready("perl -e '$| = 1; print \"ready\\n\"; 1 while 1' 2>&1");
	const char *who = text_of("perl (pid %d)", job.pid);
	sh_ok("tcctl resume --auto");
	assert_contains(job_line(&job), text_of("%s has stayed busy for 300ms", who));
	assert_contains(sh_ok("tcctl status"), text_of("busy        %s\n", who));

	/* With any grace, this wait would end after 60 ms. */
	job_start(PRELOADED "exec sleep 0.01");
	sh_until("tcctl status --json | grep -q '\"deadline\"'");
	sh_ok("timeout 0.3 tail -f /dev/null || :");
	ck_assert_str_eq(sh_ok("tcctl now"), "1970-01-01T00:00:00Z");
}
END_TEST

START_TEST(status_shows_each_processs_drift)
{
	create_clock("");

	struct job job = start_ready("perl -e '$| = 1; select undef, undef, undef, 0.125; print "
				     "\"ready\\n\"; sleep 3600'");
	start_sleeper("1h", 2);
	ck_assert_uint_eq(json_array_size(json_object_get(clock_status(), "drifting")), 1);
	assert_contains(sh_ok("tcctl status"),
			text_of("drift       perl (pid %d) is 125ms ahead", job.pid));
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, a_watchdog_fires_but_no_sooner_than_in_real_time, never_idle);
	tcase_add_test(tests, a_wait_that_begins_late_gets_its_whole_length);
	tcase_add_test(tests, keeps_pace_with_work_between_short_waits);
	add_table_test(tests, time_flows_for_a_program_that_polls_it, pollers);
	tcase_add_loop_test(tests, ordinary_work_causes_no_drift, 0, 2);
	tcase_add_test(tests, auto_mode_lets_nobody_drift_however_long_the_clock_stands);
	tcase_add_test(tests, an_advance_lets_a_poller_of_monotonic_time_finish);
	tcase_add_test(tests, with_no_grace_it_stands_and_names_who_is_busy);
	tcase_add_test(tests, status_shows_each_processs_drift);
}

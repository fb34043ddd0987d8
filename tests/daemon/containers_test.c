/* Programs in other PID and mount namespaces, which share only the clock's directory. */
#include <signal.h>
#include <stdlib.h>

#include "daemon/clock.h"

/* The directory is at another path in there, as a volume would be. */
static struct job start_contained(const char *command)
{
	require("PID and mount namespaces", IN_NEW_NAMESPACE "mount --bind /tmp /tmp");
	setenv("CONTAINED", command, 1);
	return job_start("mkdir -p volume && exec " IN_NEW_NAMESPACE
			 "sh -c 'mount --bind clocks volume && mount -t tmpfs none clocks && "
			 "TESTCLOCK_DIR=$PWD/volume " PRELOADED "exec bash -c \"$CONTAINED\"'");
}

/* Unless the daemon is in a container too, it can see into the others. */
static void create_on_host_or_in_a_container(bool contained)
{
	if (!contained) {
		create_clock("");
		return;
	}
	require("PID namespaces", IN_NEW_NAMESPACE "true");
	setenv("TESTCLOCK", "c", 1);

	struct job home =
		job_start("exec " IN_NEW_NAMESPACE "sh -c 'tcctl create --at @0 && exec cat'");
	job_line(&home);
}

START_TEST(wakes_containers_in_order)
{
	create_on_host_or_in_a_container(_i);
	start_contained("sleep 3h; date +%s >>log");
	start_contained("read -rt 3600; date +%s >>log");
	start_contained("perl -e '$SIG{ALRM} = sub { print time, qq(\\n); exit }; alarm 7200; "
			"<STDIN>' >>log");
	sh_ok("tcctl wait --sleepers 3 && tcctl advance 1d");
	ck_assert_str_eq(sh_ok("cat log"), "3600\n7200\n10800");
}
END_TEST

START_TEST(gives_a_contained_ticker_every_wakeup)
{
	create_on_host_or_in_a_container(_i % 2);

	struct job ticker =
		start_contained(text_of(PROGRAM("ticker") "%s 60000 1200", ticker_ways[_i / 2]));
	ck_assert_str_eq(job_line(&ticker), "ready");
	sh_ok("tcctl wait --sleepers 1 && tcctl advance 1h");
	ck_assert_str_eq(line_so_far(&ticker), "20 20 0");
}
END_TEST

START_TEST(stops_a_running_clock_for_a_container)
{
	create_on_host_or_in_a_container(_i);
	sh_ok("tcctl resume --rate 0.001");

	struct job job = start_contained("sleep 100; date +%s");
	sh_ok("tcctl wait --sleepers 1 && tcctl advance 1h");
	ck_assert_str_eq(line_so_far(&job), "100");
}
END_TEST

START_TEST(forgets_a_container_that_was_killed)
{
	create_on_host_or_in_a_container(_i);

	struct job container = start_contained("sleep 1h");
	sh_ok("tcctl wait --sleepers 1");
	kill(container.pid, SIGKILL);
	sh_until("tcctl status --json | grep -q '\"sleepers\": *\\[\\]'");
	ck_assert_int_eq(number_in(sh_json("tcctl advance 1d --json"), "stops"), 0);
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_loop_test(tests, wakes_containers_in_order, 0, 2);
	tcase_add_loop_test(tests, gives_a_contained_ticker_every_wakeup, 0,
			    2 * TC_LENGTH(ticker_ways));
	tcase_add_loop_test(tests, stops_a_running_clock_for_a_container, 0, 2);
	tcase_add_loop_test(tests, forgets_a_container_that_was_killed, 0, 2);
}

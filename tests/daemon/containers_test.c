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

/* Each takes far more processor time than a guess would allow, and then prints the date. */
#define WORK "1 while (times)[0] < 0.3; print time, $/"
static const char *const slow_workers[] = {
	"perl -e 'sleep 3600; " WORK "'",
	"perl -e 'select undef, undef, undef, 3600; " WORK "'",
	"perl -e '$SIG{ALRM} = sub { " WORK "; exit }; alarm 3600; sleep'",
	"read -rt 3600; perl -e '" WORK "'",
	"{ sleep 1h; echo; } | perl -e '<STDIN>; " WORK "'",
};

START_TEST(waits_for_all_that_a_container_does)
{
	create_on_host_or_in_a_container(_i % 2);

	struct job job = start_contained(slow_workers[_i / 2]);
	sh_ok("tcctl wait --sleepers 1 && tcctl advance 1d");
	ck_assert_str_eq(line_so_far(&job), "3600");
}
END_TEST

START_TEST(names_a_busy_container_by_its_own_id)
{
	create_on_host_or_in_a_container(true);

	struct job job = start_contained("perl -e '$| = 1; print $$, $/; 1 while 1'; :");
	const char *pid = job_line(&job);
	assert_contains(sh("tcctl advance 1h --timeout 1s").err, text_of("perl (pid %s)", pid));
}
END_TEST

START_TEST(is_seen_again_by_the_next_daemon)
{
	create_clock("");

	struct job job = start_contained(slow_workers[_i]);
	sh_ok("tcctl wait --sleepers 1");
	signal_daemon(SIGKILL);
	sh_ok(IN_NEW_NAMESPACE "tcctl advance 1d");
	ck_assert_str_eq(line_so_far(&job), "3600");
}
END_TEST

/* It is then among the descendants that it watches. */
START_TEST(does_not_wait_for_itself_in_a_container_above)
{
	require("PID namespaces", IN_NEW_NAMESPACE IN_NEW_NAMESPACE "true");
	setenv("TESTCLOCK", "c", 1);
	write_file("script",
		   "mkfifo made; { " IN_NEW_NAMESPACE
		   "sh -c 'tcctl create --at @0 >made; exec sleep 1h' & } ; cat made >&2\n"
		   "export " PRELOADED "; exec bash later");
	write_file("later", text_of("%s & tcctl wait --sleepers 1 >&2 && tcctl advance 1d >&2",
				    slow_workers[0]));
	ck_assert_str_eq(sh_ok(IN_NEW_NAMESPACE "bash script"), "3600");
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

/* The daemon is the one with the lock, and its id is not the one that it knows itself by. */
static const char *command_to_find_a_passed_proc(void)
{
	return text_of("ls %s/*/loadavg",
		       sh_ok("find /proc/[0-9]*/fd -lname \"$TESTCLOCK_DIR/c/daemon.lock\" "
			     "-printf %%h 2>/dev/null | grep -x '/proc/[0-9]*/fd'"));
}

START_TEST(lets_go_of_the_proc_of_a_container_that_has_ended)
{
	create_on_host_or_in_a_container(true);

	const char *find = command_to_find_a_passed_proc();
	struct job job = start_contained("sleep 1h");
	sh_ok("tcctl wait --sleepers 1 && %s", find);
	sh_ok("tcctl advance 1h");
	ck_assert_int_eq(job_finish(&job), 0);
	sh_until("! %s", find);
}
END_TEST

/* Where the tests themselves run in a container, its /proc is passed as any other. */
START_TEST(never_hands_the_machines_own_proc_to_a_container)
{
	const bool is_on_host =
		strcmp(sh_ok("readlink /proc/self/ns/pid"), "pid:[4026531836]") == 0;

	create_on_host_or_in_a_container(true);
	start_sleeper("1h", 1);
	ck_assert_int_eq(sh("%s", command_to_find_a_passed_proc()).status != 0, is_on_host);
}
END_TEST

/* To open a FIFO would block the daemon. */
START_TEST(opens_nothing_that_is_mounted_in_a_containers_proc)
{
	create_on_host_or_in_a_container(true);

	struct job job = start_contained("mkfifo fifo && mount --bind fifo /proc/1/task/1/stat && "
					 "read -rt 60; echo $?");
	sh_ok("tcctl wait --sleepers 1 && tcctl advance 1m");
	ck_assert_str_eq(job_line(&job), "142");
}
END_TEST

/* Its /proc is that of the namespace around it, so it has none to pass. */
START_TEST(still_stops_for_a_container_that_it_cannot_see)
{
	create_on_host_or_in_a_container(true);

	struct job job = job_start("exec unshare --user --map-root-user --pid --fork --kill-child "
				   "env " PRELOADED PROGRAM("ticker") "%s 60000 60",
				   ticker_ways[_i]);
	ck_assert_str_eq(job_line(&job), "ready");
	sh_ok("tcctl wait --sleepers 1");
	ck_assert_int_eq(number_in(sh_json("tcctl advance --next --json"), "wakeups"), 1);
	ck_assert_str_eq(job_line(&job), "1 1 0");
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_loop_test(tests, wakes_containers_in_order, 0, 2);
	tcase_add_loop_test(tests, waits_for_all_that_a_container_does, 0,
			    2 * TC_LENGTH(slow_workers));
	tcase_add_test(tests, names_a_busy_container_by_its_own_id);
	add_table_test(tests, is_seen_again_by_the_next_daemon, slow_workers);
	tcase_add_test(tests, does_not_wait_for_itself_in_a_container_above);
	tcase_add_test(tests, lets_go_of_the_proc_of_a_container_that_has_ended);
	tcase_add_test(tests, never_hands_the_machines_own_proc_to_a_container);
	tcase_add_test(tests, opens_nothing_that_is_mounted_in_a_containers_proc);
	add_table_test(tests, still_stops_for_a_container_that_it_cannot_see, ticker_ways);
	tcase_add_loop_test(tests, gives_a_contained_ticker_every_wakeup, 0,
			    2 * TC_LENGTH(ticker_ways));
	tcase_add_loop_test(tests, stops_a_running_clock_for_a_container, 0, 2);
	tcase_add_loop_test(tests, forgets_a_container_that_was_killed, 0, 2);
}

/* Things die, collide and get damaged: nothing is lost, and nobody is stuck. */
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon/clock.h"

START_TEST(survives_200_kills_of_the_daemon)
{
	create_clock("--grace 0");

	struct job distant = start_sleeper("3650d", 1), tickers[TC_LENGTH(ticker_ways)];
	for (size_t i = 0; i < TC_LENGTH(ticker_ways); i++)
		tickers[i] =
			start_ready(PROGRAM("ticker") "%s 60000 %d", ticker_ways[i], 10 * 86400);

	long before = 0;
	for (int kills = 0; kills < 200; kills++) {
		int fd = connect_to_clock();

		send_text(fd, "{\"op\":\"advance\",\"by\":\"1h\"}\n");
		usleep((useconds_t)(random() % 3000)); /* the moment is meant to be arbitrary */
		signal_daemon(SIGKILL);
		close(fd);

		char *both = sh_ok(PRELOADED "date +%%s; tcctl now --unix");
		long without_daemon = strtol(both, &both, 10);
		ck_assert_int_ge(without_daemon, before);
		before = strtol(both, NULL, 10);
		ck_assert_int_eq(before, without_daemon);
	}
	ck_assert_int_gt(before, 0);
	sh_ok("tcctl wait --sleepers 5 && tcctl advance --to @%d --exact", 3650 * 86400);
	for (size_t i = 0; i < TC_LENGTH(ticker_ways); i++)
		ck_assert_str_eq(line_so_far(&tickers[i]), "14400 14400 0");
	ck_assert_str_eq(line_so_far(&distant), "315360000");
}
END_TEST

START_TEST(keeps_a_running_clock_whole_when_its_writer_is_killed)
{
	create_clock("--rate 1000");

	struct job reader = start_ready(PROGRAM("reader"));
	for (int kills = 0; kills < 30; kills++) {
		int fd = connect_to_clock();

		for (int i = 0; i < 100; i++)
			send_text(fd, "{\"op\":\"resume\",\"rate\":1000}\n{\"op\":\"resume\","
				      "\"rate\":2}\n");
		signal_daemon(SIGKILL);
		close(fd);
		sh_ok("tcctl now");
	}
	job_say(&reader, "");
	ck_assert_str_eq(job_line(&reader), "0");
}
END_TEST

START_TEST(takes_up_programs_that_started_with_no_daemon)
{
	create_clock("");
	signal_daemon(SIGKILL);

	struct job job = job_start(PRELOADED "exec " PROGRAM("ticker") "cond 60000 3600");
	ck_assert_str_eq(job_line(&job), "ready");
	sh_ok("tcctl advance 1h");
	ck_assert_str_eq(line_so_far(&job), "60 60 0");
}
END_TEST

START_TEST(is_found_again_by_a_daemon_in_another_namespace)
{
	struct job tickers[TC_LENGTH(ticker_ways)];

	require("PID namespaces", IN_NEW_NAMESPACE "true");
	create_clock("");
	for (size_t i = 0; i < TC_LENGTH(ticker_ways); i++)
		tickers[i] = start_ready(PROGRAM("ticker") "%s 60000 60", ticker_ways[i]);
	sh_ok("tcctl wait --sleepers 4");
	signal_daemon(SIGKILL);
	/* It cannot tell when a host's programs have finished, so it goes no further than them. */
	ck_assert_int_eq(
		number_in(sh_json(IN_NEW_NAMESPACE "tcctl advance --next --json"), "wakeups"), 4);
	for (size_t i = 0; i < TC_LENGTH(ticker_ways); i++)
		ck_assert_str_eq(job_line(&tickers[i]), "1 1 0");
}
END_TEST

START_TEST(says_so_when_auto_mode_has_lost_its_daemon)
{
	create_clock("--auto");
	signal_daemon(SIGKILL);

	struct job job = job_start(PRELOADED "exec sh -c 'sleep 1h; date +%%s' 2>&1");
	assert_contains(job_line(&job), "sleep waits on clock 'c', whose daemon died");
	sh_ok("tcctl status -c c");
	ck_assert_str_eq(job_line(&job), "3600");
}
END_TEST

START_TEST(reclaims_the_slots_of_killed_programs)
{
	create_clock("");

	struct job victim = start_ready(PROGRAM("ticker") "poll 60000 3600");
	struct job survivor = start_sleeper("1h", 2);
	kill(victim.pid, SIGKILL);
	job_finish(&victim);
	ck_assert_uint_eq(sleeper_count(), 1);
	ck_assert_int_eq(number_in(sh_json("tcctl advance 1d --json"), "stops"), 1);
	ck_assert_str_eq(line_so_far(&survivor), "3600");
}
END_TEST

START_TEST(passes_a_stopped_program_which_wakes_when_continued)
{
	create_clock("");

	struct job stopped = start_ready(PROGRAM("ticker") "%s 60000 60", ticker_ways[_i]);
	struct job other = start_sleeper("1h", 2);
	kill(stopped.pid, SIGSTOP);
	sh_ok("tcctl advance 1d");
	ck_assert_str_eq(line_so_far(&other), "3600");
	kill(stopped.pid, SIGCONT);
	ck_assert_str_eq(job_line(&stopped), "1 0 1");
}
END_TEST

/* In a PID namespace of its own, the script can choose the next pid. */
START_TEST(never_signals_a_reused_pid)
{
	require("PID namespaces", IN_NEW_NAMESPACE "sh -c 'echo 5 >/proc/sys/kernel/ns_last_pid'");
	write_file("script",
		   "set -e; export TESTCLOCK=c\n"
		   "daemon=$(tcctl create --json | grep -o '\"pid\": *[0-9]*' | grep -o '[0-9]*')\n"
		   "tcctl run -- " PROGRAM(
			   "ticker") "poll 60000 60 >/dev/null & old=$!\n"
				     "tcctl wait --sleepers 1\n"
				     "kill -$1 $daemon; kill -KILL $old; wait $old || :\n"
				     "sleep 0.02 # start times are told apart in hundredths of a "
				     "second\n"
				     "echo $((old - 1)) >/proc/sys/kernel/ns_last_pid; sleep 1000 "
				     "& [ $! = $old ]\n"
				     "[ $1 = KILL ] || kill -CONT $daemon\n"
				     "tcctl advance 1h >/dev/null; kill -TERM $old; wait $old || "
				     "echo $?\n");
	ck_assert_str_eq(sh_ok(IN_NEW_NAMESPACE "bash script %s", _i ? "KILL" : "STOP"), "143");
}
END_TEST

START_TEST(starts_again_after_everything_was_killed_with_the_same_pids)
{
	require("PID namespaces", IN_NEW_NAMESPACE "true");
	write_file("script", "set -e; export TESTCLOCK=c; tcctl create --at @0 >/dev/null\n"
			     "tcctl run -- sh -c 'sleep 1h; date +%s; exec sleep 1d' &\n"
			     "tcctl wait --sleepers 1; tcctl advance 2h >/dev/null\n");
	for (int life = 0; life < 2; life++)
		ck_assert_str_eq(sh_ok(IN_NEW_NAMESPACE "bash script"), "3600");
}
END_TEST

START_TEST(stops_where_it_is_when_tcctl_is_killed)
{
	create_clock("");

	struct job spinner =
		start_ready("sh -c 'echo ready; sleep 1h; exec \"$0\"' " PROGRAM("reader"));
	struct job later = start_sleeper("2h", 2), advance = job_start("exec tcctl advance 1d");
	ck_assert_str_eq(job_line(&spinner), "ready");
	kill(advance.pid, SIGKILL);
	sh_until("tcctl status | grep -q ready");
	job_finish(&spinner);
	ck_assert_str_eq(sh_ok("tcctl now --unix"), "3600");
	sh_ok("tcctl advance 1d");
	ck_assert_str_eq(line_so_far(&later), "7200");
}
END_TEST

START_TEST(adds_up_twenty_advances_at_once)
{
	create_clock("");

	struct job ticker = start_ready(PROGRAM("ticker") "poll 60000 %d", 210 * 3600);
	if (_i)
		signal_daemon(SIGKILL);
	ck_assert_str_eq(sh_ok("for n in $(seq 20); do tcctl advance ${n}h >/dev/null || echo "
			       "failed & done; wait; tcctl now --unix"),
			 "756000");
	ck_assert_str_eq(line_so_far(&ticker), "12600 12600 0");
}
END_TEST

START_TEST(lets_one_of_twenty_create_a_name)
{
	const char *winner = sh_ok("for n in $(seq 20); do (tcctl create c --at @$n >/dev/null "
				   "2>>errors && echo $n) & done; wait");

	ck_assert_str_eq(sh_ok("tcctl now -c c --unix"), winner);
	ck_assert_str_eq(sh_ok("grep -c 'already exists' errors"), "19");
}
END_TEST

static const char *const damages[] = {
	": >page",
	"truncate -s 20 page",
	"printf '\\7' | dd of=page bs=1 seek=4 conv=notrunc",
	"head -c 312 /dev/urandom | dd of=page conv=notrunc",
	": >waiters",
	"head -c 100000 /dev/urandom | dd of=waiters conv=notrunc",
	"head -c $(stat -c %s waiters) /dev/urandom | dd of=waiters bs=1M conv=notrunc",
	"tr '\\0' '\\377' <waiters | dd of=waiters bs=1M conv=notrunc",
	"head -c 65536 /dev/urandom | dd of=waiters bs=4096 seek=4105 conv=notrunc",
};

START_TEST(mends_damaged_files)
{
	create_clock("");
	sh_ok("tcctl run -- sleep 0.01 && tcctl advance 1m");
	long daemon = number_in(clock_status(), "pid");
	sh_ok("cd \"$TESTCLOCK_DIR\"/c && %s", damages[_i]);

	struct job ticker = start_ready(PROGRAM("ticker") "poll 60000 3600");
	struct job sleeper = start_sleeper("1h", 2);
	sh_ok("tcctl advance 1h");
	ck_assert_str_eq(line_so_far(&ticker), "60 60 0");
	ck_assert_str_eq(line_so_far(&sleeper), "3660");
	ck_assert_int_eq(number_in(clock_status(), "pid"), daemon);
}
END_TEST

START_TEST(says_so_when_a_damaged_page_has_no_daemon)
{
	create_clock("");
	signal_daemon(SIGKILL);
	sh_ok("cd \"$TESTCLOCK_DIR\"/c && %s", damages[_i]);

	struct result program = sh(PRELOADED "date");
	ck_assert_int_eq(program.status, 0);
	assert_contains(program.err, "damaged, or from another version");
	assert_contains(sh("tcctl now").err, _i == 2 ? "later version" : "damaged");
	sh_ok("tcctl delete && tcctl create");
}
END_TEST

START_TEST(lets_programs_go_when_its_directory_is_removed)
{
	create_clock("--grace 0");

	struct job ticker = start_ready(PROGRAM("ticker") "poll 1000 1");
	sh_ok("tcctl wait --sleepers 1 && rm -r \"$TESTCLOCK_DIR\"");
	ck_assert_str_eq(job_line(&ticker), "1 0 0");
}
END_TEST

START_TEST(goes_on_from_where_it_stood_after_a_reboot)
{
	create_clock("");
	sh_ok("tcctl advance 1d");
	signal_daemon(SIGKILL);
	sh_ok("cd \"$TESTCLOCK_DIR\"/c && sed -i 's/\"boot_id\": \"./\"boot_id\": \"x/' state.json "
	      "&& grep '\"boot_id\": \"x' state.json");

	struct job sleeper = start_sleeper("1h", 1);
	sh_ok("tcctl advance 1d");
	ck_assert_str_eq(line_so_far(&sleeper), "90000");
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, 180);
	tcase_add_test(tests, survives_200_kills_of_the_daemon);
	tcase_add_test(tests, keeps_a_running_clock_whole_when_its_writer_is_killed);
	tcase_add_test(tests, takes_up_programs_that_started_with_no_daemon);
	tcase_add_test(tests, is_found_again_by_a_daemon_in_another_namespace);
	tcase_add_test(tests, says_so_when_auto_mode_has_lost_its_daemon);
	tcase_add_test(tests, reclaims_the_slots_of_killed_programs);
	add_table_test(tests, passes_a_stopped_program_which_wakes_when_continued, ticker_ways);
	tcase_add_loop_test(tests, never_signals_a_reused_pid, 0, 2);
	tcase_add_test(tests, starts_again_after_everything_was_killed_with_the_same_pids);
	tcase_add_test(tests, stops_where_it_is_when_tcctl_is_killed);
	tcase_add_loop_test(tests, adds_up_twenty_advances_at_once, 0, 2);
	tcase_add_test(tests, lets_one_of_twenty_create_a_name);
	add_table_test(tests, mends_damaged_files, damages);
	tcase_add_loop_test(tests, says_so_when_a_damaged_page_has_no_daemon, 0, 4);
	tcase_add_test(tests, lets_programs_go_when_its_directory_is_removed);
	tcase_add_test(tests, goes_on_from_where_it_stood_after_a_reboot);
}

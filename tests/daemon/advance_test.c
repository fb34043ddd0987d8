/* The ordered advance, its idleness, and coalescing. */
#include <stdlib.h>
#include <unistd.h>

#include "daemon/clock.h"

START_TEST(wakes_programs_in_order_before_it_returns)
{
	create_clock("");
	ck_assert_str_eq(
		sh_ok("for s in 3h 1h 2h; do tcctl run -- sh -c \"sleep $s; date -u +%%T\" & done\n"
		      "tcctl wait --sleepers 3 && tcctl advance 1d >/dev/null && tcctl now"),
		"01:00:00\n02:00:00\n03:00:00\n1970-01-02T00:00:00Z");
}
END_TEST

/* Each turn takes a minute, and ends in work that a false idleness would overtake. */
static const char *const turns[] = {
	"sleep 1m; date +%s | cat",
	"timeout --foreground 1m sleep 1h; echo $(date +%s)",
	"sleep 1m; ( (seq 5000 >/dev/null; date +%s) &)",
	"sleep 1m; env -u LD_PRELOAD sh -c 'seq 20000 | sort >/dev/null'; date +%s",
	"sleep 30 & sleep 1m; wait; date +%s",
};

START_TEST(waits_for_descendants_at_every_stop)
{
	enum { TURNS = 60 };

	create_clock("");
	setenv("TURN", turns[_i], 1);

	struct job job = start_ready(
		"bash -c 'echo ready; for ((i = 0; i < %d; i++)); do eval \"$TURN\"; done'", TURNS);
	sh_ok("tcctl advance 1d");
	for (long turn = 1; turn <= TURNS; turn++)
		ck_assert_int_eq(strtol(line_so_far(&job), NULL, 10), 60 * turn);
}
END_TEST

START_TEST(waits_for_an_unrelated_process_that_was_woken)
{
	create_clock("");
	sh_ok("mkfifo pipe");

	struct job listener = job_start("exec tcctl run -- bash -c 'while read -r _; do printf "
					"\"%%(%%s)T\\n\" -1; done <pipe'");
	start_ready("bash -c 'exec 3>pipe; echo ready; while read -rt 60 || :; do echo >&3; done'");
	sh_ok("tcctl advance 500m");
	for (long turn = 1; turn <= 500; turn++)
		ck_assert_int_eq(strtol(line_so_far(&listener), NULL, 10), 60 * turn);
}
END_TEST

START_TEST(wakes_a_crowd_in_turn)
{
	create_clock("");

	struct job crowd = job_start("exec tcctl run -- " PROGRAM("crowd") "threads 10 100");
	sh_ok("tcctl wait --sleepers 1000 && tcctl advance 1h");
	ck_assert_str_eq(line_so_far(&crowd), "1000 0");
}
END_TEST

static const struct {
	const char *ticker, *advance, *result;
	size_t coalesced;
} tickers[] = {
	{ "sleep 60000 2592000", "30d", "43200 43200 0", 0 },
	{ "poll 60000 259200", "3d", "4320 4320 0", 0 },
	{ "cond 60000 259200", "3d", "4320 4320 0", 0 },
	{ "timerfd 60000 259200", "3d", "4320 4320 0", 0 },
	/* It reads the date each time, so it is coalesced only when that is asked for. */
	{ "poll 100 3600", "1h", "36000 36000 0", 0 },
	{ "timerfd 100 3600", "1h", "36000 36000 0", 0 },
	{ "poll 100 3600", "1h --resolution auto", "4500 1000 0", 1 },
	{ "timerfd 100 3600", "1h --resolution auto", "4500 1000 0", 1 },
	{ "cond 100 3600", "1h --resolution 100s", "1035 1000 0", 1 },
	/* Even then it is not, if it needs at most 10,000 wake-ups. */
	{ "sleep 100 1000", "1000s --resolution auto", "10000 10000 0", 0 },
};

START_TEST(gives_a_ticker_its_wakeups)
{
	create_clock("--grace 0");

	struct job ticker = start_ready(PROGRAM("ticker") "%s", tickers[_i].ticker);
	json_t *move = sh_json("tcctl advance --json %s", tickers[_i].advance);
	ck_assert_str_eq(line_so_far(&ticker), tickers[_i].result);
	ck_assert_uint_eq(json_array_size(json_object_get(move, "coalesced")),
			  tickers[_i].coalesced);
}
END_TEST

START_TEST(an_exact_advance_overrides_the_clocks_resolution)
{
	create_clock("--grace 0 --resolution auto");

	struct job ticker = start_ready(PROGRAM("ticker") "sleep 100 1200");
	json_t *move = sh_json("tcctl advance --json 20m --exact");
	ck_assert_str_eq(line_so_far(&ticker), "12000 12000 0");
	ck_assert_uint_eq(json_array_size(json_object_get(move, "coalesced")), 0);
}
END_TEST

START_TEST(holds_grace_back_while_it_advances)
{
	create_clock("");

	struct job ticker = start_ready(
		"sh -c 'echo ready; sleep 1h; exec \"$0\" poll 1 5' " PROGRAM("ticker"));
	sh_ok("tcctl advance 3605s --exact");
	ck_assert_str_eq(line_so_far(&ticker), "ready");
	ck_assert_str_eq(line_so_far(&ticker), "5000 5000 0");
}
END_TEST

START_TEST(lets_grace_go_when_a_busy_program_needs_it)
{
	create_clock("");

	struct job job = start_ready("bash -c 'echo ready; sleep 1h; (sleep 0.1; : >stop) & until "
				     "[ -e stop ]; do :; done; date +%%s'");
	sh_ok("tcctl advance 2h");
	ck_assert_str_eq(line_so_far(&job), "3600");
}
END_TEST

/* Were grace let go for good, the ticker would never leave it quiet for the settle time. */
START_TEST(holds_grace_again_after_letting_it_go)
{
	create_clock("--settle 100ms");
	start_ready("sh -c 'echo ready; sleep 1h; exec \"$0\" poll 20 9999' " PROGRAM("ticker"));
	start_ready("bash -c 'echo ready; sleep 1h; (sleep 0.1; : >stop) & until [ -e stop ]; do "
		    ":; done'");
	sh_ok("tcctl advance 3600.1");
}
END_TEST

START_TEST(forgets_thousands_of_ended_threads_at_once)
{
	create_clock("");

	struct job job = start_ready(
		"python3 -c 'import threading, time\nthreading.stack_size(65536)\n"
		"for _ in range(3000): threading.Thread(target=time.sleep, args=[60]).start()\n"
		"print(\"ready\", flush=True); time.sleep(120); print(time.time(), flush=True)'");
	sh_ok("tcctl advance 1h");
	ck_assert_str_eq(line_so_far(&job), "120.0");
}
END_TEST

START_TEST(goes_to_the_next_deadline)
{
	create_clock("");
	ck_assert_int_eq(sh("tcctl advance --next").status, 1);

	struct job later = start_sleeper("2h", 1), sooner = start_sleeper("90.5", 2);
	sh_ok("tcctl advance --next");
	ck_assert_str_eq(sh_ok("tcctl now"), "1970-01-01T00:01:30.5Z");
	ck_assert_str_eq(line_so_far(&sooner), "90");
	ck_assert(!job_has_output(&later));
}
END_TEST

START_TEST(wakes_everyone_at_the_end_of_a_jump)
{
	create_clock("");

	struct job first = start_sleeper("1h", 1), second = start_sleeper("2h", 2),
		   beyond = start_sleeper("2d", 3);
	sh_ok("tcctl advance --jump 1d");
	ck_assert_str_eq(line_so_far(&first), "86400");
	ck_assert_str_eq(line_so_far(&second), "86400");
	ck_assert(!job_has_output(&beyond));
}
END_TEST

START_TEST(shows_no_monotonic_step_of_over_twenty_days)
{
	create_clock("");

	struct job job = start_ready(
		"python3 -c 'import time\nprint(\"ready\", flush=True)\nfor _ in range(5):\n"
		"    t = time.monotonic(); time.sleep(60); print(round((time.monotonic() - t) / "
		"86400), flush=True)'");
	sh_ok("tcctl wait --sleepers 1 && tcctl advance --jump 90d");
	for (int step = 0; step < 5; step++)
		ck_assert_str_eq(line_so_far(&job), step < 4 ? "20" : "10");
}
END_TEST

START_TEST(times_out_on_a_spinner_and_names_it)
{
	create_clock("");

	struct job early = start_sleeper("1m", 1);
	struct job spinner =
		start_ready("perl -e '$| = 1; print \"ready\\n\"; sleep 3600; 1 while 1'");
	struct result result = sh("tcctl advance 1d --timeout 500ms");
	ck_assert_int_eq(result.status, 124);
	assert_contains(result.err,
			text_of("at 1970-01-01T01:00:00Z after 2 stops: perl (pid %d) stayed busy",
				spinner.pid));
	assert_contains(result.err, "--jump");
	ck_assert_str_eq(line_so_far(&early), "60");

	sh_ok("tcctl advance 1d --jump --no-wait");
	ck_assert_str_eq(sh_ok("tcctl now"), "1970-01-02T01:00:00Z");
}
END_TEST

START_TEST(answers_and_can_be_deleted_during_an_advance)
{
	create_clock("");
	start_ready(PROGRAM("reader"));

	struct job advance = job_start("tcctl advance 1d 2>&1");
	sh_until("tcctl status | grep -q advancing");
	ck_assert_str_eq(sh_ok("tcctl now --unix"), "0");
	sh_ok("tcctl delete");
	assert_contains(job_line(&advance), "interrupted at 1970-01-01T00:00:00Z");
	ck_assert_int_eq(job_finish(&advance), 1);
}
END_TEST

START_TEST(can_be_asked_for_from_inside_the_clock)
{
	ck_assert_str_eq(sh_ok("tcctl run --at @0 -- sh -c '(sleep 1h; date +%%s) & tcctl advance "
			       "2h >/dev/null; date +%%s'"),
			 "3600\n7200");
}
END_TEST

START_TEST(waits_the_settle_time_for_work_from_outside)
{
	create_clock("--settle 1s");

	struct job job =
		start_ready("sh -c 'echo ready; sleep 1m; echo question; read -r _; date +%%s'");
	struct job advance = job_start("tcctl advance 1h");
	ck_assert_str_eq(job_line(&job), "question");
	/* Long enough for an advance that did not settle to have ended. */
	usleep(100000);
	job_say(&job, "answer");
	ck_assert_str_eq(job_line(&job), "60");
	ck_assert_int_eq(job_finish(&advance), 0);
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, 180);
	tcase_add_test(tests, wakes_programs_in_order_before_it_returns);
	add_table_test(tests, waits_for_descendants_at_every_stop, turns);
	tcase_add_test(tests, waits_for_an_unrelated_process_that_was_woken);
	tcase_add_test(tests, wakes_a_crowd_in_turn);
	add_table_test(tests, gives_a_ticker_its_wakeups, tickers);
	tcase_add_test(tests, an_exact_advance_overrides_the_clocks_resolution);
	tcase_add_test(tests, holds_grace_back_while_it_advances);
	tcase_add_test(tests, lets_grace_go_when_a_busy_program_needs_it);
	tcase_add_test(tests, holds_grace_again_after_letting_it_go);
	tcase_add_test(tests, forgets_thousands_of_ended_threads_at_once);
	tcase_add_test(tests, goes_to_the_next_deadline);
	tcase_add_test(tests, wakes_everyone_at_the_end_of_a_jump);
	tcase_add_test(tests, shows_no_monotonic_step_of_over_twenty_days);
	tcase_add_test(tests, times_out_on_a_spinner_and_names_it);
	tcase_add_test(tests, answers_and_can_be_deleted_during_an_advance);
	tcase_add_test(tests, can_be_asked_for_from_inside_the_clock);
	tcase_add_test(tests, waits_the_settle_time_for_work_from_outside);
}

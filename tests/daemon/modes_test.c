/* Frozen, running and auto; grace; going back; clocks side by side. */
#include <stdlib.h>

#include "daemon/clock.h"

START_TEST(keeps_clocks_apart)
{
	create_clock("");
	sh_ok("tcctl create other --at @1000");

	struct job here = start_sleeper("1h", 1);
	struct job there = job_start(PRELOADED "TESTCLOCK=other exec sh -c 'sleep 1h; date +%%s'");
	sh_ok("tcctl wait -c other --sleepers 1 && tcctl advance -c other 1d");
	ck_assert_str_eq(line_so_far(&there), "4600");
	ck_assert(!job_has_output(&here));
	ck_assert_str_eq(sh_ok(PRELOADED "date +%%s"), "0");
}
END_TEST

START_TEST(going_back_keeps_spans_and_dates)
{
	create_clock("");
	sh_ok("tcctl set @86400");

	struct job span = start_sleeper("1h", 1);
	struct job date =
		start_ready("perl -MTime::HiRes=clock_nanosleep -e '$| = 1; print \"ready\\n\"; "
			    "clock_nanosleep(0, 90000e9, 1); print time, \"\\n\"'");
	const char *uptime = PRELOADED "python3 -c 'import time; print(time.monotonic())'";
	const char *before = sh_ok("tcctl wait --sleepers 2 && %s", uptime);

	sh_ok("tcctl set @0");
	ck_assert_str_eq(sh_ok("%s", uptime), before);
	sh_ok("tcctl advance 1d");
	ck_assert_str_eq(line_so_far(&span), "3600");
	ck_assert(!job_has_output(&date));
	sh_ok("tcctl advance 1d");
	ck_assert_str_eq(line_so_far(&date), "90000");
}
END_TEST

START_TEST(resets_time_mode_and_counters)
{
	create_clock("");

	struct job sleeper = start_sleeper("1000d", 1);
	sh_ok("tcctl advance 1d && tcctl resume && tcctl reset");
	json_t *status = clock_status();
	ck_assert_str_eq(json_string_value(json_object_get(status, "now")), "1970-01-01T00:00:00Z");
	ck_assert_str_eq(json_string_value(json_object_get(status, "mode")), "frozen");
	ck_assert_int_eq(number_in(status, "advances"), 0);
	ck_assert(!job_has_output(&sleeper));
}
END_TEST

START_TEST(ends_a_wait_begun_while_frozen_once_it_runs)
{
	create_clock("");

	struct job sleeper = start_sleeper("1d", 1);
	sh_ok("tcctl resume --rate 1000000");
	ck_assert_int_ge(strtol(job_line(&sleeper), NULL, 10), 86400);
}
END_TEST

START_TEST(advances_a_running_clock_exactly)
{
	create_clock("--rate 1");

	struct job job =
		start_ready("perl -MTime::HiRes=clock_nanosleep,time -e '$| = 1; print "
			    "\"ready\\n\"; clock_nanosleep(0, 3600e9, 1); print time, \"\\n\"'");
	sh_ok("tcctl advance 1d");
	ck_assert_str_eq(line_so_far(&job), "3600");
	ck_assert_str_ne(sh_ok("tcctl now"), sh_ok("tcctl now"));
}
END_TEST

/* Stopped, it cannot answer the wake that each change of mode or date sends it. */
START_TEST(keeps_a_waiter_that_has_yet_to_look_again)
{
	create_clock("--rate 1");

	struct job ticker = start_ready(PROGRAM("ticker") "poll 3600000 1");
	sh_ok("tcctl wait --sleepers 1 && kill -STOP %d && tcctl set -1d", ticker.pid);
	ck_assert_uint_eq(sleeper_count(), 1);
	ck_assert_int_eq(number_in(sh_json("tcctl advance --next --jump --json"), "wakeups"), 1);
}
END_TEST

START_TEST(never_goes_back_as_the_mode_changes)
{
	create_clock("--grace 0");

	struct job reader = start_ready(PROGRAM("reader"));
	int fd = connect_to_clock();
	for (int i = 0; i < 1500; i++) {
		send_text(fd, i % 3 == 0   ? "{\"op\":\"resume\",\"rate\":100000}\n"
			      : i % 3 == 1 ? "{\"op\":\"resume\"}\n"
					   : "{\"op\":\"freeze\"}\n");
		ck_assert_str_eq(error_code(read_json(fd)), "none");
	}
	job_say(&reader, "");
	ck_assert_str_eq(job_line(&reader), "0");
}
END_TEST

START_TEST(lets_programs_carry_on_when_deleted)
{
	create_clock("--grace 0");

	struct job sleeper = start_ready(PROGRAM("ticker") "sleep 1000 1");
	struct job poller = start_ready(PROGRAM("ticker") "poll 1000 1");
	sh_ok("tcctl wait --sleepers 2 && tcctl delete");
	ck_assert_str_eq(job_line(&sleeper), "1 0 0");
	ck_assert_str_eq(job_line(&poller), "1 0 0");
}
END_TEST

START_TEST(stops_auto_mode_where_it_was_told)
{
	create_clock("--auto --until @9000");

	struct job job = job_start("exec tcctl run -- sh -c 'while sleep 1h; do date +%%s; done'");
	sh_until("[ $(tcctl now --unix) = 9000 ]");
	ck_assert_str_eq(job_line(&job), "3600");
	ck_assert_str_eq(job_line(&job), "7200");
	sh_ok("tcctl wait --sleepers 1");
	ck_assert(!job_has_output(&job));
	ck_assert_str_eq(sh_ok("tcctl run -- sh -c 'sleep 0.01; date +%%s'"), "9000");
}
END_TEST

START_TEST(counts_short_waits_exactly_in_auto_mode)
{
	ck_assert_str_eq(sh_ok("tcctl run --auto -- " PROGRAM("ticker") "cond 1 3"),
			 "ready\n3000 3000 0");
}
END_TEST

/* The server writes its headers and its body apart, which TCP would delay on a real timer. */
START_TEST(does_not_take_a_delayed_packet_for_idleness)
{
	write_file("http_test.py",
		   "import http.client, http.server, threading\n"
		   "class Handler(http.server.SimpleHTTPRequestHandler): protocol_version = "
		   "'HTTP/1.1'\n"
		   "server = http.server.HTTPServer(('127.0.0.1', 0), Handler)\n"
		   "threading.Thread(target=server.handle_request, daemon=True).start()\n"
		   "client = http.client.HTTPConnection(*server.server_address, timeout=5)\n"
		   "for _ in range(30): client.request('GET', '/'); client.getresponse().read()\n");
	sh_ok("tcctl run --auto -- python3 http_test.py");
}
END_TEST

START_TEST(keeps_a_private_clock_for_a_program_that_daemonises)
{
	const char *program = "import ctypes, os; ctypes.CDLL(None).daemon(1, 1); "
			      "os.execlp('date', 'date', '+%Y')";

	ck_assert_str_eq(sh_ok("for i in $(seq 30); do tcctl run --at 2099-01-01 -- python3 -c "
			       "\"%s\" 2>&1; done | sort -u",
			       program),
			 "2099");
}
END_TEST

START_TEST(does_not_chase_a_sleep_for_ever)
{
	create_clock("--auto");
	start_ready("sh -c 'echo ready; exec sleep infinity'");
	ck_assert_str_eq(
		sh_ok("tcctl run -- sh -c 'sleep 1h; date +%%s' && tcctl wait && tcctl now --unix"),
		"3600\n3600");
}
END_TEST

/* In nanoseconds: they move it by exactly 0.9 s, which a difference of floats can fall short of. */
#define FOUR_SLEEP_SIDE_BY_SIDE                                                                    \
	"python3 -c 'import threading, time\n"                                                     \
	"start = time.monotonic_ns(); span = 900_000_000; gate = threading.Barrier(4)\n"           \
	"def sleep(): gate.wait(); time.sleep(max(0, start + span - time.monotonic_ns()) / 1e9)\n" \
	"threads = [threading.Thread(target=sleep) for _ in range(4)]\n"                           \
	"[t.start() for t in threads]; [t.join() for t in threads]\n"                              \
	"print(time.time(), span <= time.monotonic_ns() - start < 2 * span)'"

static const struct {
	const char *options, *command, *result;
} graces[] = {
	{ "", "sh -c 'sleep 1; date +%s'", "0" },
	{ "", FOUR_SLEEP_SIDE_BY_SIDE, "0.0 True" },
	{ "",
	  "python3 -c 'import time\nend = time.monotonic() + 0.05\nwhile time.monotonic() < end: "
	  "pass\nprint(time.time())'",
	  "0.0" },
	{ "",
	  "python3 -c 'import subprocess, sys, time\ntime.sleep(0.1); t = time.monotonic()\n"
	  "print(float(subprocess.check_output([sys.executable, \"-c\", \"import time; "
	  "print(time.monotonic())\"])) >= t)'",
	  "True" },
	{ "--auto",
	  "python3 -c 'import signal, time\nsignal.signal(14, lambda *_: 0); "
	  "signal.pthread_sigmask(0, [14])\n"
	  "start = time.monotonic_ns(); signal.setitimer(0, 60, 60)\n"
	  "for _ in range(1500): signal.sigwait([14]); now = time.monotonic_ns()\nprint(now - "
	  "start)'",
	  "90000000000000" },
	{ "--grace 0",
	  "python3 -c 'import time; print(len({time.monotonic() for _ in range(5000)}))'", "1" },
	{ "--grace all",
	  "python3 -c 'import time\nt = time.monotonic(); time.sleep(1.1); print(time.time(), "
	  "time.monotonic() - t >= 1.1)'",
	  "0.0 True" },
};

START_TEST(grace_moves_monotonic_time_alone)
{
	ck_assert_str_eq(
		sh_ok("tcctl run --at @0 %s -- %s", graces[_i].options, graces[_i].command),
		graces[_i].result);
}
END_TEST

START_TEST(grace_leaves_a_longer_wait_its_deadline)
{
	create_clock("");

	struct job job = start_ready(
		"python3 -c 'import threading, time\n"
		"long = threading.Thread(target=lambda: (time.sleep(1.5), print(time.time(), "
		"flush=True)))\n"
		"long.start(); [time.sleep(0.4) for _ in range(5)]; print(\"ready\", flush=True)'");
	ck_assert(!job_has_output(&job));
	sh_ok("tcctl advance 1h");
	ck_assert_str_eq(line_so_far(&job), "1.5");
}
END_TEST

static const struct {
	const char *at, *year;
} ends[] = { { "0001-01-01", "0001" },
	     { "1969-12-31", "1969" },
	     { "2262-06-01", "2262" },
	     { "9999-12-31", "9999" } };

START_TEST(works_across_the_whole_range_of_time)
{
	ck_assert_str_eq(sh_ok("tcctl run --auto --at %s -- sh -c 'sleep 1h; date -u +\"%%Y %%H\"'",
			       ends[_i].at),
			 text_of("%s 01", ends[_i].year));
}
END_TEST

START_TEST(refuses_to_pass_the_end_of_time)
{
	create_clock("");
	sh_ok("tcctl set 9999-12-31");
	ck_assert_int_eq(sh("tcctl advance 1d").status, 2);
	ck_assert_str_eq(sh_ok("tcctl now"), "9999-12-31T00:00:00Z");
	sh_ok("tcctl resume --rate 1000000000");
	sh_until("[ $(" PRELOADED "date -u +%%T) = 23:59:59 ]");
	ck_assert_str_eq(sh_ok("tcctl now"), "9999-12-31T23:59:59.999999999Z");
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_test(tests, keeps_clocks_apart);
	tcase_add_test(tests, going_back_keeps_spans_and_dates);
	tcase_add_test(tests, resets_time_mode_and_counters);
	tcase_add_test(tests, ends_a_wait_begun_while_frozen_once_it_runs);
	tcase_add_test(tests, advances_a_running_clock_exactly);
	tcase_add_test(tests, keeps_a_waiter_that_has_yet_to_look_again);
	tcase_add_test(tests, never_goes_back_as_the_mode_changes);
	tcase_add_test(tests, lets_programs_carry_on_when_deleted);
	tcase_add_test(tests, stops_auto_mode_where_it_was_told);
	tcase_add_test(tests, counts_short_waits_exactly_in_auto_mode);
	tcase_add_test(tests, does_not_take_a_delayed_packet_for_idleness);
	tcase_add_test(tests, keeps_a_private_clock_for_a_program_that_daemonises);
	tcase_add_test(tests, does_not_chase_a_sleep_for_ever);
	add_table_test(tests, grace_moves_monotonic_time_alone, graces);
	tcase_add_test(tests, grace_leaves_a_longer_wait_its_deadline);
	add_table_test(tests, works_across_the_whole_range_of_time, ends);
	tcase_add_test(tests, refuses_to_pass_the_end_of_time);
}

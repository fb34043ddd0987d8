/* The socket, as any client sees it, and its limits. */
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/clock.h"
#include "protocol/protocol.h"

static json_t *ask(int fd, const char *line)
{
	send_text(fd, text_of("%s\n", line));
	return read_json(fd);
}

static const struct {
	const char *request;
	long now;
} moves[] = {
	{ "{\"op\":\"advance\",\"by\":\"1h\"}", 3600 },
	{ "{\"op\":\"advance\",\"by\":90,\"v\":1}", 90 },
	{ "{\"op\":\"advance\",\"by\":1.5,\"timeout\":null}", 1 },
	{ "{\"op\":\"advance\",\"to\":\"1970-02-01\"}\r", 31 * 86400 },
	{ "{\"op\":\"set\",\"to\":-5}", -5 },
	{ "\n{\"op\":\"set\",\"to\":\"+1mo\"}", 31 * 86400 },
};

START_TEST(moves_the_clock)
{
	create_clock("");
	ck_assert_int_eq(number_in(ask(connect_to_clock(), moves[_i].request), "unix"),
			 moves[_i].now);
}
END_TEST

static const struct {
	const char *request, *cause;
} refusals[] = {
	{ "advance 1h", "not a JSON object" },
	{ "[1]", "'op'" },
	{ "{\"op\":\"fly\"}", "'fly' is not an op" },
	{ "{\"op\":\"now\",\"v\":2}", "version 1" },
	{ "{\"op\":\"now\",\"op\":\"delete\"}", "duplicate" },
	{ "{\"op\":\"advance\",\"bye\":\"1h\"}", "'bye' is not a field" },
	{ "{\"op\":\"advance\",\"by to\":\"1h\"}", "is not a field" },
	{ "{\"op\":\"advance\"}", "one of" },
	{ "{\"op\":\"advance\",\"by\":1,\"next\":true}", "one of" },
	{ "{\"op\":\"advance\",\"by\":\"soon\"}", "'soon'" },
	{ "{\"op\":\"advance\",\"by\":-1}", "'-1'" },
	{ "{\"op\":\"advance\",\"by\":1e300}", "too long" },
	{ "{\"op\":\"advance\",\"by\":[]}", "'by' must be" },
	{ "{\"op\":\"advance\",\"by\":1,\"jump\":1}", "true or false" },
	{ "{\"op\":\"advance\",\"by\":1,\"resolution\":0}", "more than zero" },
	{ "{\"op\":\"advance\",\"to\":-1}", "only goes forward" },
	{ "{\"op\":\"resume\",\"rate\":0}", "'rate' must be" },
	{ "{\"op\":\"resume\",\"until\":\"+1h\"}", "'auto'" },
	{ "{\"op\":\"wait\",\"sleepers\":-1}", "whole number" },
	{ "{\"op\":\"\xff\x1b\"}", "not a JSON object" },
	{ "{\"op\":\"now\",\"id\":[[[[[[[[[[[[[[[[1]]]]]]]]]]]]]]]]}", "nest" },
};

START_TEST(refuses_and_carries_on)
{
	create_clock("");

	int fd = connect_to_clock();
	json_t *reply = ask(fd, refusals[_i].request);
	ck_assert_str_eq(error_code(reply), "bad_request");
	assert_contains(json_dumps(reply, 0), refusals[_i].cause);
	ck_assert_int_eq(number_in(ask(fd, "{\"op\":\"now\"}"), "unix"), 0);
}
END_TEST

START_TEST(answers_in_order_after_the_client_has_finished_writing)
{
	create_clock("");

	int fd = connect_to_clock();
	send_text(fd, "{\"op\":\"advance\",\"by\":5,\"id\":1}\n{\"op\":\"wait\",\"id\":2}\n{\"op\":"
		      "\"now\",\"id\":3}");
	shutdown(fd, SHUT_WR);
	for (long id = 1; id <= 3; id++) {
		json_t *reply = read_json(fd);
		ck_assert_int_eq(number_in(reply, "id"), id);
		ck_assert_int_eq(number_in(reply, "unix"), 5);
	}
	ck_assert_ptr_null(read_json(fd));
}
END_TEST

START_TEST(cancels_a_queued_advance_without_a_trace)
{
	create_clock("");

	struct job spinner = start_ready(PROGRAM("reader"));
	int first = connect_to_clock(), second = connect_to_clock();
	ck_assert_str_eq(
		json_string_value(json_object_get(
			ask(first, "{\"op\":\"advance\",\"by\":5,\"no_wait\":true}"), "status")),
		"advancing");
	ck_assert_str_eq(
		error_code(ask(second, "{\"op\":\"advance\",\"by\":100}\n{\"op\":\"cancel\"}")),
		"interrupted");
	close(first);
	job_finish(&spinner);
	ck_assert_int_eq(number_in(ask(second, "{\"op\":\"wait\"}"), "unix"), 5);
}
END_TEST

static const char *queue_a_second(int fd)
{
	return error_code(ask(fd, "{\"op\":\"advance\",\"by\":1,\"no_wait\":true}"));
}

/* The spinner holds up the first advance, which counts as one of the queue. */
START_TEST(queues_4096_advances_and_loses_none)
{
	create_clock("");

	struct job spinner = start_ready(PROGRAM("reader"));
	int first = connect_to_clock(), rest = connect_to_clock();
	send_text(first, "{\"op\":\"advance\",\"by\":\"1d\"}\n");
	sh_until("tcctl status | grep -q advancing");
	for (int queued = 1; queued < 4096; queued++)
		ck_assert_str_eq(queue_a_second(rest), "none");

	ck_assert_str_eq(queue_a_second(rest), "failed");
	struct result refused = sh("tcctl advance 1h");
	assert_contains(refused.err, "at most 4096 advances");
	ck_assert_int_eq(refused.status, 1);

	ck_assert_str_eq(error_code(ask(first, "{\"op\":\"cancel\"}")), "interrupted");
	ck_assert_str_eq(queue_a_second(rest), "none");
	ck_assert_str_eq(queue_a_second(rest), "failed");

	job_finish(&spinner);
	ck_assert_int_eq(number_in(ask(rest, "{\"op\":\"wait\"}"), "unix"), 4096);
}
END_TEST

START_TEST(refuses_an_endless_line)
{
	char *line = calloc(TC_REQUEST_MAX + 2, 1);

	create_clock("");
	int fd = connect_to_clock();
	send_text(fd, memset(line, 'x', TC_REQUEST_MAX + 1));
	assert_contains(json_dumps(read_json(fd), 0), "at most 65536 bytes");
	ck_assert_ptr_null(read_json(fd));
}
END_TEST

START_TEST(is_not_held_up_by_silent_or_deaf_clients)
{
	struct rlimit files;

	getrlimit(RLIMIT_NOFILE, &files);
	files.rlim_cur = files.rlim_max;
	setrlimit(RLIMIT_NOFILE, &files);
	require("room for 1,200 descriptors", "[ $(ulimit -n) -ge 1200 ]");
	create_clock("");

	int oldest = connect_to_clock();
	for (int i = 0; i < TC_CONNECTIONS_MAX + 50; i++)
		send_text(connect_to_clock(), "{\"op\":");
	int deaf = connect_to_clock();
	while (send(deaf, "{\"op\":\"status\"}\n", 16, MSG_DONTWAIT) > 0)
		continue;

	sh_ok("tcctl advance 1h");
	assert_contains(json_dumps(read_json(oldest), 0), "connections at once");
}
END_TEST

/* The kernel's allowance of timers is the user's, so this must not run beside the next test. */
START_TEST(gives_one_process_65536_timers)
{
	require("room for 66,000 timers", "[ $(ulimit -i) -ge 67000 ]");
	ck_assert_str_eq(
		sh_ok("tcctl run --auto --grace 0 --at @0 -- " PROGRAM("many_timers") "65536"),
		"timer_create: EAGAIN\n"
		"timerfd_create: ENOMEM\n"
		"timer_delete: ok\n"
		"timerfd_create: ok\n"
		"close: ok\n"
		"timer_create: ok\n"
		"timer_create: EAGAIN\n"
		"100\n200\n300");
}
END_TEST

START_TEST(holds_65536_waiters)
{
	require("room for 66,000 timers", "[ $(ulimit -i) -ge 67000 ]");
	create_clock("");
	job_start("exec tcctl run -- " PROGRAM("crowd") "timers 66 1000");
	sh_ok("tcctl wait --sleepers 66000");
	ck_assert_uint_eq(sleeper_count(), 66000);
	ck_assert_int_eq(number_in(sh_json("tcctl advance --jump 1d --json"), "wakeups"), 66000);
	ck_assert_uint_eq(sleeper_count(), 0);
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, moves_the_clock, moves);
	add_table_test(tests, refuses_and_carries_on, refusals);
	tcase_add_test(tests, answers_in_order_after_the_client_has_finished_writing);
	tcase_add_test(tests, cancels_a_queued_advance_without_a_trace);
	tcase_add_test(tests, queues_4096_advances_and_loses_none);
	tcase_add_test(tests, refuses_an_endless_line);
	tcase_add_test(tests, is_not_held_up_by_silent_or_deaf_clients);
	tcase_add_test(tests, gives_one_process_65536_timers);
	tcase_add_test(tests, holds_65536_waiters);
}

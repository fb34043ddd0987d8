/* The `record` request, and the `costs` of a move. */
#include <unistd.h>

#include "command/shorthand.h"
#include "daemon/clock.h"
#include "daemon/serve/record_requests.h"

static int start_recording(void)
{
	int fd = connect_to_clock();

	send_text(fd, "{\"op\":\"record\"}\n");
	ck_assert_str_eq(tc_text_at(read_json(fd), "event"), "recording");
	return fd;
}

static json_t *finish_recording(int fd)
{
	send_text(fd, "{\"op\":\"cancel\"}\n");
	return json_object_get(read_json(fd), "timeline");
}

static json_t *first_of(json_t *object, const char *key)
{
	json_t *first = json_array_get(json_object_get(object, key), 0);

	ck_assert_msg(first, "no %s in %s", key, json_dumps(object, 0));
	return first;
}

START_TEST(covers_several_advances)
{
	create_clock("");
	struct job job = start_ready(PROGRAM("ticker") "sleep 60000 86400");
	int fd = start_recording();

	sh_ok("tcctl advance 10m");
	ck_assert_int_eq(
		number_in(first_of(sh_json("tcctl advance 5m --json"), "costs"), "wakeups"), 5);

	json_t *timeline = finish_recording(fd), *lane = first_of(timeline, "lanes");
	ck_assert_str_eq(tc_text_at(timeline, "to"), "1970-01-01T00:15:00Z");
	ck_assert_str_eq(tc_text_at(lane, "program"), "ticker");
	ck_assert_int_eq(number_in(lane, "pid"), job.pid);
	ck_assert_uint_eq(json_array_size(json_object_get(lane, "exact")), 15);
	ck_assert_str_eq(tc_text_at(first_of(lane, "exact"), "from"), "1970-01-01T00:01:00Z");
}
END_TEST

START_TEST(tells_coalesced_wakeups_apart)
{
	create_clock("");
	start_ready(PROGRAM("ticker") "sleep 100 864000");
	int fd = start_recording();
	json_t *move = sh_json("tcctl advance 1d --resolution 1h --json");
	json_t *lane = first_of(finish_recording(fd), "lanes");

	ck_assert_int_eq(number_in(lane, "wakeups"), number_in(move, "wakeups"));
	ck_assert_str_eq(tc_text_at(first_of(lane, "coalesced"), "to"), "1970-01-01T01:00:00Z");
}
END_TEST

START_TEST(blames_who_is_busy_and_not_who_woke_it)
{
	create_clock("");
	job_start("exec tcctl run -- sh -c 'sleep 60; exec perl -e \"1 while 1\"'");
	sh_ok("tcctl wait --sleepers 1");
	int fd = start_recording();

	ck_assert_int_eq(sh("tcctl advance 1h --timeout 1s").status, 124);

	json_t *lane = first_of(finish_recording(fd), "lanes");
	ck_assert_str_eq(tc_text_at(lane, "program"), "perl");
	ck_assert_int_eq(number_in(lane, "wakeups"), 0);
	ck_assert_str_eq(tc_text_at(first_of(lane, "held"), "from"), "1970-01-01T00:01:00Z");
	ck_assert_int_eq(number_in(first_of(lane, "held"), "count"), 1);
}
END_TEST

START_TEST(recordings_are_limited_and_answered_on_deletion)
{
	int fds[TC_RECORDINGS_MAX];

	create_clock("");
	for (size_t i = 0; i < TC_LENGTH(fds); i++)
		fds[i] = start_recording();

	int extra = connect_to_clock();
	send_text(extra, "{\"op\":\"record\"}\n");
	ck_assert_str_eq(error_code(read_json(extra)), "failed");
	close(fds[0]);
	sh_ok("tcctl now");
	fds[0] = start_recording();
	sh_ok("tcctl delete c");
	for (size_t i = 0; i < TC_LENGTH(fds); i++)
		ck_assert_int_eq(
			number_in(json_object_get(read_json(fds[i]), "timeline"), "version"), 1);
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_test(tests, covers_several_advances);
	tcase_add_test(tests, tells_coalesced_wakeups_apart);
	tcase_add_test(tests, blames_who_is_busy_and_not_who_woke_it);
	tcase_add_test(tests, recordings_are_limited_and_answered_on_deletion);
}

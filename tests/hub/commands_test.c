/* tcctl's commands on a clock that is on a hub. */
#include <string.h>

#include "hub/hosts.h"

START_TEST(status_and_trace_name_the_host)
{
	start_hosts(0, "");
	sleep_on("c", "2h");
	sleep_on("b", "1h");

	json_t *status = sh_json("on a tcctl wait --sleepers 2 --json");
	json_t *sleepers = json_object_get(status, "sleepers");
	ck_assert_str_eq(json_string_value(json_object_get(json_array_get(sleepers, 0), "host")),
			 "b");
	ck_assert_str_eq(json_string_value(json_object_get(json_array_get(sleepers, 1), "host")),
			 "c");
	ck_assert_int_eq(json_array_size(json_object_get(status, "hosts")), 3);
	assert_contains(sh_ok("on a tcctl status"), "sleep on c");
	assert_contains(sh_ok("on a tcctl advance --next --trace"), ") on b in ");
	ck_assert_int_eq(now_on("c"), 3600);
}
END_TEST

START_TEST(status_lists_more_sleepers_than_a_request_could_hold)
{
	start_hosts(0, "");
	job_start("exec on b tcctl run -- python3 -c 'import threading, time\n"
		  "for _ in range(700): threading.Thread(target=time.sleep, args=[60]).start()'");

	json_t *status = sh_json("on a tcctl wait --sleepers 700 --json");
	ck_assert_int_ge(json_array_size(json_object_get(status, "sleepers")), 700);
}
END_TEST

START_TEST(a_timeline_has_a_lane_for_each_host)
{
	start_hosts(0, "");
	sleep_on("b", "1h");
	sleep_on("c", "2h");
	sh_ok("on a tcctl wait --sleepers 2 && on a tcctl advance 1d --timeline day.svg");
	sh_ok("grep -q 'sleep (pid [0-9]* on b)' day.svg && grep -q 'sleep (pid [0-9]* on c)' "
	      "day.svg");
}
END_TEST

START_TEST(jumps_sets_and_resets_all_hosts)
{
	start_hosts(0, "");
	sleep_on("b", "10d");
	sh_ok("on a tcctl wait --sleepers 1 && on a tcctl advance 100d --jump");
	ck_assert_str_eq(sh_ok("cat log"), "8640000 b");

	sleep_on("c", "1h");
	sh_ok("on b tcctl wait --sleepers 1");
	assert_contains(sh_ok("on b tcctl set @100"), "set back");
	sh_ok("on a tcctl set @86400");
	ck_assert_str_eq(sh_ok("tail -n 1 log"), "3700 c");
	ck_assert_int_eq(sh("on a tcctl advance --to @5").status, 2);

	sh_ok("on c tcctl reset");
	ck_assert_int_eq(now_on("a") + now_on("b") + now_on("c"), 0);
}
END_TEST

START_TEST(wait_covers_a_queued_advance_of_another_host)
{
	start_hosts(2000, "");
	sleep_on("b", "1h");
	sh_ok("on a tcctl wait --sleepers 1 && on a tcctl advance 1d --no-wait && on c tcctl wait");
	ck_assert_int_eq(now_on("c"), 86400);

	struct result result = sh("on a tcctl wait --sleepers 1 --timeout 2s");
	ck_assert_int_eq(result.status, 124);
	assert_contains(result.err, "0 of 1 sleepers");
	assert_contains(sh("on a tcctl advance --next").err, "no next deadline");
}
END_TEST

/* Grace keeps it ticking, faster than its host can read the sockets. */
START_TEST(wait_returns_beside_a_fast_ticker)
{
	start_hosts(0, "");
	start_on("b", "tcctl run -- python3 -uc 'import time\nprint(\"ready\")\n"
		      "while True: time.sleep(0.0005)'");
	sh_ok("on a tcctl wait --timeout 30s");
}
END_TEST

#define SPINNER "tcctl run -- bash -c 'echo ready; while :; do :; done'"

START_TEST(names_who_stays_busy_and_jumps_over_it)
{
	start_hosts(0, "");
	start_on("b", SPINNER);

	struct result result = sh("on a tcctl advance 1h --timeout 2s");
	ck_assert_int_eq(result.status, 124);
	assert_contains(result.err, ") on b stayed busy for 2s");
	ck_assert_int_eq(now_on("a"), 0);
	sh_ok("on a tcctl advance 1h --jump --no-wait");
	ck_assert_int_eq(now_on("b"), 3600);
}
END_TEST

START_TEST(a_short_wait_ends_while_another_host_is_busy)
{
	start_hosts(0, "");
	start_on("b", "tcctl run -- bash -c 'echo ready; sleep 1m; until [ -e done ]; do :; done'");
	start_on("c", "tcctl run -- bash -c 'echo ready; sleep 1m; sleep 0.01; : >done'");
	sh_ok("on a tcctl wait --sleepers 2 && on a tcctl advance 1h --timeout 20s");
}
END_TEST

START_TEST(auto_mode_keeps_pace_with_a_busy_host)
{
	start_hosts(0, "--auto");
	ck_assert_str_eq(sh_ok("on b tcctl run -- sh -c 'sleep 1d; date +%%s'"), "86400");
	start_on("c", SPINNER);
	ck_assert_str_eq(sh_ok("on b tcctl run -- sh -c 'sleep 1.5; date +%%s'"), "86401");
	assert_contains(sh_ok("on a tcctl freeze"), "frozen");
	assert_contains(sh_ok("on b tcctl status"), "mode        frozen");
}
END_TEST

START_TEST(coalesces_on_each_host)
{
	start_hosts(0, "");
	start_on("b", "tcctl run -- " PROGRAM("ticker") "poll 100 100000");

	json_t *move = sh_json("on a tcctl advance 3h --resolution 1h --json");
	json_t *ticker = json_array_get(json_object_get(move, "coalesced"), 0);
	ck_assert_str_eq(json_string_value(json_object_get(ticker, "host")), "b");
	ck_assert_int_lt(number_in(move, "stops"), 1100);
}
END_TEST

START_TEST(a_program_can_advance_through_the_c_api)
{
	start_hosts(0, "");
	sleep_on("c", "1h");
	sh_ok("on a tcctl wait --sleepers 1");
	sh_ok("on b tcctl run -- python3 -c 'import ctypes\n"
	      "assert ctypes.CDLL(None).testclock_advance(b\"1d\") == 0'");
	ck_assert_str_eq(sh_ok("cat log"), "3600 c");
}
END_TEST

START_TEST(run_joins_by_itself)
{
	start_network(0);
	start_redis("");
	ck_assert_str_eq(
		sh_ok("on a tcctl run --hub " HUB " -c shop --at @60 --grace 0 -- date +%%s"),
		"60");
	ck_assert_str_eq(sh_ok("TESTCLOCK_HUB=" HUB " on b tcctl run -c shop -- date +%%s"), "60");
	write_file("named.conf", "clocks = { shop = { hub = \"" HUB "\"; }; };");
	ck_assert_str_eq(sh_ok("on c tcctl run --config named.conf -- date +%%s"), "60");
	assert_contains(sh_ok("on c tcctl status"), "grace       0s");

	/* Clock options with no name still make a private clock. */
	ck_assert_str_eq(sh_ok("TESTCLOCK_HUB=" HUB " on b tcctl run --at @5 -- date +%%s"), "5");
	ck_assert_str_eq(ask_redis("keys 'testclock:{run*'"), "");
	assert_contains(sh("on a tcctl run --hub redis://10.0.0.1/2 -- true").err,
			"not on that hub");
}
END_TEST

/* As in a container, where the daemon becomes a child of the program. */
START_TEST(works_under_a_program_that_is_process_1)
{
	start_hosts(0, "--settle 1ms");
	job_start("exec on b env TESTCLOCK_DIR=$PWD/inner unshare --pid --fork --kill-child "
		  "--mount-proc tcctl run --hub " HUB
		  " -- sh -c 'sleep 1h; date +%%s >log; sleep 1d'");

	json_t *status = sh_json("on a tcctl wait --sleepers 1 --json");
	ck_assert_int_eq(number_in(status, "processes"), 2);
	assert_contains(sh_ok("on a tcctl status"), "on b-2");
	sh_ok("on a tcctl advance 2h");
	ck_assert_str_eq(sh_ok("cat log"), "3600");
}
END_TEST

START_TEST(every_key_expires_and_the_last_to_leave_removes_them)
{
	start_hosts(0, "--auto");
	sh_ok("on a tcctl advance 1h && on b tcctl status");
	sh_ok("on hub redis-cli eval \"for _, key in ipairs(redis.call('KEYS', '*')) do "
	      "local left = redis.call('PTTL', key); assert(left >= 0 and left <= 30000) end "
	      "return redis.call('DBSIZE')\" 0 | grep -x '[1-9][0-9]*'");
	sh_ok("on a tcctl delete && on b tcctl delete && on c tcctl advance 1h");
	ck_assert_int_eq(now_on("c"), 7200);
	sh_ok("on c tcctl delete");
	ck_assert_str_eq(ask_redis("keys '*'"), "");
	sh_until("! on c pgrep -x tcctl-hub");
}
END_TEST

START_TEST(clocks_of_other_names_and_databases_stay_apart)
{
	start_network(0);
	start_redis("");
	sh_ok("on a tcctl create --hub " HUB " --at @0 && on b tcctl create --hub " HUB
	      "/3 --at @5");
	sh_ok("on a tcctl create other --hub " HUB " --at @7 && on a tcctl advance 1h");
	ck_assert_int_eq(now_on("b"), 5);
	ck_assert_str_eq(sh_ok("on a tcctl now -c other --unix"), "7");
}
END_TEST

START_TEST(the_password_is_in_the_environment_alone)
{
	start_network(0);
	start_redis("--requirepass s3same");
	assert_contains(sh("on a tcctl create --hub " HUB).err, "TESTCLOCK_HUB_PASSWORD");

	struct result wrong = sh("TESTCLOCK_HUB_PASSWORD=s3cond on a tcctl create --hub " HUB);
	assert_contains(wrong.err, "the password was not accepted");
	ck_assert_ptr_null(strstr(wrong.err, "s3cond"));

	sh_ok("TESTCLOCK_HUB_PASSWORD=s3same on a tcctl create --hub " HUB " --json >a/said 2>&1");
	sh_ok("on a tcctl advance 1h --json >>a/said && on a tcctl status >>a/said && "
	      "on a ps -eo args >>a/said");
	ck_assert_int_eq(sh("grep -rq --devices=skip --exclude=waiters s3same a").status, 1);
}
END_TEST

START_TEST(refuses_keys_of_another_version)
{
	start_network(0);
	start_redis("");
	ask_redis("hset 'testclock:{shop}' version 2 id x");
	assert_contains(sh("on a tcctl create --hub " HUB).err, "another version of testclock");
	ck_assert_str_eq(ask_redis("hlen 'testclock:{shop}'"), "2");
}
END_TEST

START_TEST(refuses_what_cannot_work_on_a_hubs_clock)
{
	start_hosts(0, "");
	assert_contains(sh("on a tcctl resume").err, "has no rate");
	assert_contains(sh("on a tcctl drop a").err, "a is this host");
	assert_contains(sh("on a tcctl drop d").err, "has no host 'd'");
	assert_contains(sh("on a tcctl create --hub " HUB).err, "already exists");
	ck_assert_int_eq(
		json_array_size(json_object_get(sh_json("on b tcctl status --json"), "hosts")), 3);
}
END_TEST

#define NOWHERE "--hub unix://$PWD/none "

static const struct {
	const char *command;
	int status;
	const char *message;
} refusals[] = {
	{ "tcctl create --hub redis://me:s3same@localhost:1", 2, "TESTCLOCK_HUB_PASSWORD" },
	{ "echo 'hub = \"redis://:s3same@localhost:1\";' >c; tcctl create --config c", 2,
	  "c:1: hub: a password" },
	{ "echo 'hub = \"unix:///none\";' >testclock.conf; tcctl create", 2, "merely found" },
	{ "tcctl create --hub rediss://localhost:1", 2, "TLS" },
	{ "tcctl create --hub localhost:1", 2, "not a hub's URL" },
	{ "tcctl create --hub redis://localhost:99999", 2, "not a hub's URL" },
	{ "tcctl create --hub unix://relative", 2, "not a hub's URL" },
	{ "tcctl create " NOWHERE "--rate 2", 2, "real clocks of two hosts differ" },
	{ "tcctl create " NOWHERE "--stripe new", 2, "--stripe" },
	{ "tcctl create " NOWHERE "--settable", 2, "--settable" },
	{ "TESTCLOCK_HOST='a b' tcctl create " NOWHERE, 2, "TESTCLOCK_HOST" },
	{ "cp \"$BUILD\"/bin/tcctl . && ./tcctl create " NOWHERE, 1, "hiredis" },
	{ "tcctl create >/dev/null && tcctl drop b", 2, "on this host alone" },
#ifdef TC_HAVE_HUB
	{ "tcctl create " NOWHERE, 1, "cannot reach the hub at unix://" },
#endif
};

START_TEST(refuses_with_the_reason)
{
	struct result result = sh("%s", refusals[_i].command);

	assert_contains(result.err, refusals[_i].message);
	ck_assert_int_eq(result.status, refusals[_i].status);
	ck_assert_ptr_null(strstr(result.err, "s3same"));
}
END_TEST

START_TEST(tcctl_itself_needs_no_hiredis)
{
	ck_assert_ptr_null(strstr(sh_ok("ldd \"$BUILD\"/bin/tcctl"), "hiredis"));
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_test(tests, status_and_trace_name_the_host);
	tcase_add_test(tests, status_lists_more_sleepers_than_a_request_could_hold);
	tcase_add_test(tests, a_timeline_has_a_lane_for_each_host);
	tcase_add_test(tests, jumps_sets_and_resets_all_hosts);
	tcase_add_test(tests, wait_covers_a_queued_advance_of_another_host);
	tcase_add_test(tests, wait_returns_beside_a_fast_ticker);
	tcase_add_test(tests, names_who_stays_busy_and_jumps_over_it);
	tcase_add_test(tests, a_short_wait_ends_while_another_host_is_busy);
	tcase_add_test(tests, auto_mode_keeps_pace_with_a_busy_host);
	tcase_add_test(tests, coalesces_on_each_host);
	tcase_add_test(tests, a_program_can_advance_through_the_c_api);
	tcase_add_test(tests, run_joins_by_itself);
	tcase_add_test(tests, works_under_a_program_that_is_process_1);
	tcase_add_test(tests, every_key_expires_and_the_last_to_leave_removes_them);
	tcase_add_test(tests, clocks_of_other_names_and_databases_stay_apart);
	tcase_add_test(tests, the_password_is_in_the_environment_alone);
	tcase_add_test(tests, refuses_keys_of_another_version);
	tcase_add_test(tests, refuses_what_cannot_work_on_a_hubs_clock);
	add_table_test(tests, refuses_with_the_reason, refusals);
	tcase_add_test(tests, tcctl_itself_needs_no_hiredis);
}

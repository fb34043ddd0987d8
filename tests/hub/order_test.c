/* Time and order across hosts whose links are slow. */
#include "hub/hosts.h"

#define DELAY 2000

START_TEST(wakes_all_hosts_in_order)
{
	const char *const driver = _i ? "c" : "a";

	start_hosts(DELAY, "");
	sleep_on("a", "3h");
	sleep_on("b", "1h");
	sleep_on("c", "2h");
	sleep_on("b", "4h");
	sh_ok("on %s tcctl wait --sleepers 4", driver);

	json_t *move = sh_json("on %s tcctl advance 1d --json", driver);
	ck_assert_str_eq(sh_ok("cat log"), "3600 b\n7200 c\n10800 a\n14400 b");
	ck_assert_int_eq(number_in(move, "stops"), 4);
	ck_assert_int_eq(number_in(move, "wakeups"), 4);
	ck_assert_str_eq(sh_ok("for host in a b c; do on $host tcctl run -- date +%%s; done"),
			 "86400\n86400\n86400");
}
END_TEST

START_TEST(a_job_through_a_queue_reads_the_exact_time)
{
	start_hosts(DELAY, "");
	assert_pipeline_is_exact(30);
}
END_TEST

static const struct {
	const char *sender, *receiver, *options;
} ways[] = {
	{ "send_stream", "receive", "" },
	{ "send_stream", "receive", "--reply-wait 0" },
	{ "send_and_close", "receive", "--reply-wait 0" },
	{ "send_bulk", "receive", "--reply-wait 0" },
	{ "send_datagrams", "receive_datagrams", "" },
};

START_TEST(waits_for_a_message_that_gets_no_reply)
{
	start_hosts(DELAY, ways[_i].options);

	struct job receiver = start_on("b", text_of(TALK "%s", ways[_i].receiver));
	job_start("exec on a " TALK "%s " AT_B " 10 60", ways[_i].sender);
	sh_ok("on c tcctl wait --sleepers 1");

	json_t *move = sh_json("on c tcctl advance 1h --json 2>warnings");
	ck_assert_str_eq(json_dumps(json_object_get(move, "unanswered"), 0), "[]");
	ck_assert_str_eq(sh_ok("cat warnings"), "");
	assert_exact_ticks(&receiver, 10, 60);
}
END_TEST

/* The hub is far quicker than a message, so no number of rounds would do by itself. */
static void start_with_quick_hub(const char *options)
{
	start_network(20000);
	start_redis("--unixsocket redis.sock");
	sh_ok("for host in a b; do on $host tcctl create --hub unix://$PWD/redis.sock --at @0 %s; "
	      "done",
	      options);
}

START_TEST(waits_for_a_message_that_is_slower_than_the_hub)
{
	start_with_quick_hub("--reply-wait 0");

	struct job receiver = start_on("b", TALK "receive");
	job_start("exec on a " TALK "%s " AT_B " 5 60", _i ? "send_and_close" : "send_stream");
	sh_ok("on a tcctl wait --sleepers 1 && on a tcctl advance 1h");
	assert_exact_ticks(&receiver, 5, 60);
}
END_TEST

/* Here two members share a host, and only the receiver is far from the hub. So the message would
 * overtake the order to move. */
START_TEST(moves_every_host_before_it_wakes_anyone)
{
	start_network(20000);
	start_redis("--unixsocket redis.sock");
	sh_ok("on a tcctl create --hub unix://$PWD/redis.sock --at @0");

	struct job receiver = start_on("a", "env TESTCLOCK_DIR=$PWD/beside TESTCLOCK_HUB=" HUB
					    " " TALK "receive");
	job_start("exec on a " TALK "send_stream 127.0.0.1 5 60");
	sh_ok("on a tcctl wait --sleepers 1 && on a tcctl advance %s", _i ? "1m --jump" : "5m");
	assert_exact_ticks(&receiver, _i ? 1 : 5, 60);
}
END_TEST

#define VIRTUAL "10.0.0.99"

/* What a sends to that address goes to b; and if it is `disguised`, seems to come from another. */
static void translate_addresses(bool disguised)
{
	require("nftables", "on a nft add table ip nat");
	sh_ok("on a ip address add 10.0.0.98/24 dev eth0");
	write_file("rules",
		   text_of("table ip nat {\n"
			   "chain out { type nat hook output priority -100\n"
			   "ip daddr " VIRTUAL " dnat to " AT_B "; }\n"
			   "chain last { type nat hook postrouting priority 100; %s }\n}\n",
			   disguised ? "tcp dport 7000 snat to 10.0.0.98;" : ""));
	sh_ok("on a nft -f rules");
}

START_TEST(waits_for_a_message_whose_addresses_are_translated)
{
	start_with_quick_hub(_i ? "--reply-wait 0" : "--reply-wait 1h");
	translate_addresses(_i);

	struct job receiver = start_on("b", TALK "receive");
	job_start("exec on a " TALK "send_stream " VIRTUAL " 5 60");
	sh_ok("on a tcctl wait --sleepers 1 && on a tcctl advance 1h");
	assert_exact_ticks(&receiver, 5, 60);
}
END_TEST

START_TEST(lets_a_server_on_another_host_sleep_before_it_replies)
{
	start_hosts(DELAY, "--reply-wait 1h");
	start_on("b", TALK "answer_late 3600");

	struct job client = job_start("exec on a " TALK "ask " AT_B);
	sh_ok("on a tcctl wait --sleepers 1 && on a tcctl advance 1d");
	assert_exact_ticks(&client, 1, 3600);
}
END_TEST

START_TEST(goes_on_while_a_receiver_leaves_its_buffer_full)
{
	start_hosts(500, "");

	struct job receiver = start_on("b", TALK "receive_late 3600");
	job_start("exec on a " TALK "flood " AT_B);
	sh_ok("on a tcctl wait --sleepers 1 && on a tcctl advance 1d");
	ck_assert_str_eq(job_line(&receiver), "0 3600000000000");
}
END_TEST

START_TEST(still_waits_for_a_reply_from_outside)
{
	start_hosts(DELAY, "");
	start_on("b", "python3 \"$SOURCE\"/tests/hub/talk.py answer_late 1");

	struct job client =
		job_start("exec on a tcctl run -- sh -c 'sleep 1m; exec " TALK "ask " AT_B "'");
	sh_ok("on c tcctl wait --sleepers 1 && on c tcctl advance 1h");
	assert_contains(job_line(&client), " 60000000000");
}
END_TEST

START_TEST(is_not_held_up_by_traffic_off_the_clock)
{
	start_hosts(DELAY, "");
	job_start("exec on a redis-cli -h 10.0.0.1 -r 5000 ping >/dev/null");
	sleep_on("a", "1h");
	sh_ok("on b tcctl wait --sleepers 1 --timeout 10s && on b tcctl advance 1d --timeout 10s");
	ck_assert_str_eq(sh_ok("cat log"), "3600 a");
}
END_TEST

START_TEST(auto_mode_keeps_the_order)
{
	start_hosts(DELAY, "");

	struct job receiver = start_on("b", TALK "receive");
	job_start("exec on a " TALK "send_and_close " AT_B " 100 60");
	sh_ok("on c tcctl wait --sleepers 1 && on c tcctl resume --auto --until @630");
	assert_exact_ticks(&receiver, 10, 60);
	sh_until("on b tcctl status | grep -c 'is at 1970-01-01T00:10:30Z' | grep -qx 3");
	assert_contains(sh_ok("on b tcctl status"), "auto until 1970-01-01T00:10:30Z");
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_loop_test(tests, wakes_all_hosts_in_order, 0, 2);
	tcase_add_test(tests, a_job_through_a_queue_reads_the_exact_time);
	add_table_test(tests, waits_for_a_message_that_gets_no_reply, ways);
	tcase_add_loop_test(tests, waits_for_a_message_that_is_slower_than_the_hub, 0, 2);
	tcase_add_loop_test(tests, moves_every_host_before_it_wakes_anyone, 0, 2);
	tcase_add_loop_test(tests, waits_for_a_message_whose_addresses_are_translated, 0, 2);
	tcase_add_test(tests, lets_a_server_on_another_host_sleep_before_it_replies);
	tcase_add_test(tests, goes_on_while_a_receiver_leaves_its_buffer_full);
	tcase_add_test(tests, still_waits_for_a_reply_from_outside);
	tcase_add_test(tests, is_not_held_up_by_traffic_off_the_clock);
	tcase_add_test(tests, auto_mode_keeps_the_order);
}

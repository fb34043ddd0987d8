/* What goes wrong between hosts, mostly in mid-advance. Every minute a sends its time to b. */
#include <stdlib.h>

#include "hub/hosts.h"

enum { ROUNDS = 60, PERIOD = 60 };

static struct job receiver;

static void start_traffic(void)
{
	start_hosts(2000, "");
	receiver = start_on("b", TALK "receive");
	job_start("exec on a " TALK "send_stream " AT_B " %d %d", ROUNDS, PERIOD);
	sh_ok("on a tcctl wait --sleepers 1");
}

/* Returns once it has made its first stop. */
static struct job start_advance(const char *host, const char *options)
{
	struct job advance = job_start("exec on %s tcctl advance --to @%d --trace %s 2>%s.err",
				       host, ROUNDS * PERIOD, options, host);

	assert_contains(job_line(&advance), "1970-01-01T00:01:00Z  woke");
	return advance;
}

/* As a program reads it, with no command that would revive a daemon. */
static long time_on(const char *host)
{
	return strtol(sh_ok("on %s env " PRELOADED "date +%%s", host), NULL, 10);
}

static void assert_at_most_one_stop_apart(void)
{
	long a = time_on("a"), b = time_on("b"), c = time_on("c");

	ck_assert_int_lt(a, (long)ROUNDS * PERIOD);
	ck_assert_int_le(labs(a - b), PERIOD);
	ck_assert_int_le(labs(a - c), PERIOD);
	ck_assert_int_le(labs(b - c), PERIOD);
}

static void assert_all_ends_exactly(void)
{
	sh_ok("on b tcctl advance --to @%d", ROUNDS * PERIOD);
	assert_exact_ticks(&receiver, ROUNDS, PERIOD);
}

static void silence_c(int how)
{
	if (how < 2)
		signal_member("c", how ? "STOP" : "KILL");
	else
		sh_ok("on c ip link set eth0 down");
}

static void bring_c_back(int how)
{
	if (how == 0)
		now_on("c");
	else if (how == 1)
		signal_member("c", "CONT");
	else
		sh_ok("on c ip link set eth0 up");
}

START_TEST(names_a_silent_member_which_can_then_be_dropped)
{
	start_traffic();

	struct job advance = start_advance("a", "--timeout 3s");
	silence_c(_i);
	ck_assert_int_eq(job_finish(&advance), 1);
	assert_contains(sh_ok("cat a.err"), "c has not answered for 3s; 'tcctl drop -c shop c'");
	assert_at_most_one_stop_apart();
	assert_contains(sh_ok("on a tcctl status"), "c does not answer");

	long left_at = time_on("c");
	ck_assert_str_eq(sh_ok("on b tcctl drop c"), "shop: dropped c");
	sh_ok("on b tcctl advance --to @%d", ROUNDS * PERIOD);
	ck_assert_int_eq(time_on("a"), (long)ROUNDS * PERIOD);

	bring_c_back(_i);
	sh_until("on c tcctl advance 0 2>&1 | grep -q 'c has been dropped'");
	ck_assert_int_ge(time_on("c"), left_at);
	ck_assert_int_le(time_on("c"), left_at + PERIOD);
}
END_TEST

START_TEST(goes_on_exactly_if_the_member_comes_back_in_time)
{
	start_traffic();

	struct job advance = start_advance("a", "");
	silence_c(_i);
	assert_contains(sh_ok("on b tcctl status"), "c does not answer");
	assert_at_most_one_stop_apart();
	bring_c_back(_i);
	ck_assert_int_eq(job_finish(&advance), 0);
	assert_exact_ticks(&receiver, ROUNDS, PERIOD);
	ck_assert_int_eq(time_on("c"), (long)ROUNDS * PERIOD);
}
END_TEST

START_TEST(goes_on_as_soon_as_the_member_is_dropped)
{
	start_traffic();

	struct job advance = start_advance("a", "");
	silence_c(1);
	sh_ok("on b tcctl drop c");
	ck_assert_int_eq(job_finish(&advance), 0);
	assert_exact_ticks(&receiver, ROUNDS, PERIOD);
}
END_TEST

START_TEST(a_member_that_missed_a_stop_catches_up_by_itself)
{
	start_traffic();

	struct job advance = start_advance("a", "--timeout 3s");
	silence_c(2);
	ck_assert_int_eq(job_finish(&advance), 1);
	bring_c_back(2);
	sh_until("[ $(for host in a b c; do on $host tcctl now; done | sort -u | wc -l) = 1 ]");
}
END_TEST

START_TEST(the_daemon_restarts_a_hub_that_was_killed)
{
	start_traffic();

	struct job advance = start_advance("a", "");
	sh_ok("on c sh -c 'kill -KILL $(pgrep -P $(pgrep -x testclockd))'");
	ck_assert_int_eq(job_finish(&advance), 0);
	assert_exact_ticks(&receiver, ROUNDS, PERIOD);
}
END_TEST

START_TEST(another_member_finishes_what_a_dead_one_began)
{
	start_traffic();

	struct job advance = start_advance("c", "");
	silence_c(0);
	ck_assert_int_eq(job_finish(&advance), 1);
	assert_at_most_one_stop_apart();
	sh_ok("on b tcctl drop c && on b tcctl advance --to @%d", ROUNDS * PERIOD);
	for (int round = 1; round <= ROUNDS; round++)
		assert_contains(job_line(&receiver), text_of("%d000000000 ", round * PERIOD));
}
END_TEST

/* To the process that drives an advance of c's. */
static void signal_job(const char *signal)
{
	sh_ok("on c sh -c 'kill -%s $(pgrep -nx tcctl-hub)'", signal);
}

START_TEST(an_advance_that_has_lost_its_turn_moves_nobody_back)
{
	start_traffic();

	struct job advance = start_advance("c", "");
	signal_job("STOP");
	sh_ok("on b tcctl advance --to @%d", 2 * ROUNDS * PERIOD);
	signal_job("CONT");
	ck_assert_int_eq(job_finish(&advance), 0);
	for (const char *const *host = (const char *[]){ "a", "b", "c", NULL }; *host; host++)
		ck_assert_int_eq(time_on(*host), 2L * ROUNDS * PERIOD);
}
END_TEST

/* With all of its data, with none, and with what it had before the advance. */
START_TEST(goes_on_exactly_when_redis_restarts)
{
	start_traffic();
	if (_i == 2)
		ask_redis("save");

	struct job advance = start_advance("c", "");
	stop_redis(_i ? "nosave" : "save");
	assert_at_most_one_stop_apart();
	start_redis("");
	for (int round = 2; round <= ROUNDS; round++)
		assert_contains(job_line(&advance),
				text_of("T%02d:%02d:00Z  woke", round / 60, round % 60));
	assert_contains(job_line(&advance), "advanced 1h (60 stops, ");
	ck_assert_int_eq(job_finish(&advance), 0);
	assert_exact_ticks(&receiver, ROUNDS, PERIOD);
}
END_TEST

/* With b silent, c goes to the next stop, while a waits for the word to wake its program. */
static long leave_a_stop_half_made(void)
{
	for (;;) {
		signal_member("b", "STOP");
		assert_contains(sh_ok("on a tcctl status"), "b does not answer");
		if (time_on("a") < time_on("c"))
			return time_on("c");
		signal_member("b", "CONT");
	}
}

START_TEST(a_half_made_stop_is_left_to_an_advance_that_redis_forgot)
{
	start_hosts(2000, "");
	job_start("exec on a tcctl run -- python3 -c 'while 1: __import__(\"time\").sleep(%d)'",
		  PERIOD);
	sh_ok("on a tcctl wait --sleepers 1");

	struct job advance = job_start("exec on c tcctl advance 1d --exact --trace");
	assert_contains(job_line(&advance), "T00:01:00Z  woke");

	const long half_made = leave_a_stop_half_made();
	signal_job("STOP");
	signal_member("a", "STOP");
	stop_redis("nosave");
	start_redis("");
	sh_until("on hub redis-cli keys 'testclock:{shop}' | grep -q .");
	signal_member("b", "CONT");
	signal_member("a", "CONT");
	sh_until("on a tcctl status | grep -q ' a is at'");
	signal_job("CONT");
	for (long round = 2; round <= half_made / PERIOD + 1; round++)
		assert_contains(job_line(&advance),
				text_of("T%02ld:%02ld:00Z  woke", round / 60, round % 60));
}
END_TEST

START_TEST(an_emptied_redis_learns_of_a_member_that_is_away)
{
	start_traffic();
	sh_until("on a tcctl now --json | grep -q '\"c\"'");
	silence_c(1);
	ask_redis("flushall");
	assert_contains(sh("on a tcctl advance 1h --timeout 3s").err, "c has not answered");
	ck_assert_int_eq(time_on("a"), 0);
	bring_c_back(1);
	assert_all_ends_exactly();
}
END_TEST

START_TEST(says_when_redis_stays_away)
{
	start_traffic();

	struct job advance = start_advance("a", "--timeout 2s");
	stop_redis("nosave");
	ck_assert_int_eq(job_finish(&advance), 1);
	assert_contains(sh_ok("cat a.err"), "cannot reach the hub at " HUB);
	assert_at_most_one_stop_apart();

	struct result status = sh("on b tcctl status");
	ck_assert_int_eq(status.status, 0);
	assert_contains(status.err, "this host alone");
	assert_contains(sh("on b tcctl delete").err, "tcctl drop -c shop b");
}
END_TEST

START_TEST(two_advances_take_turns)
{
	start_traffic();

	struct job first = job_start("exec on a tcctl advance 30m --json");
	struct job second = job_start("exec on c tcctl advance 30m --json");
	json_t *moves[] = { json_loads(job_line(&first), 0, NULL),
			    json_loads(job_line(&second), 0, NULL) };

	ck_assert_int_eq(number_in(moves[0], "unix") + number_in(moves[1], "unix"), 1800 + 3600);
	ck_assert_int_eq(number_in(moves[0], "stops"), 30);
	ck_assert_int_eq(number_in(moves[1], "stops"), 30);
	assert_exact_ticks(&receiver, ROUNDS, PERIOD);
}
END_TEST

START_TEST(a_member_may_leave_and_join_in_mid_advance)
{
	start_traffic();

	struct job advance = start_advance("a", "");
	sh_ok("on c sh -ec 'for _ in 1 2 3 4 5; do tcctl delete; tcctl create --hub " HUB
	      "; done'");
	sh_ok("on c tcctl delete");
	ck_assert_int_ge(number_in(sh_json("on c tcctl create --json --hub " HUB), "unix"), PERIOD);
	ck_assert_int_eq(job_finish(&advance), 0);
	assert_exact_ticks(&receiver, ROUNDS, PERIOD);
	ck_assert_int_eq(time_on("c"), (long)ROUNDS * PERIOD);
}
END_TEST

START_TEST(an_interrupt_leaves_all_at_one_time)
{
	start_traffic();

	struct job advance = start_advance("c", "");
	sh_ok("on c sh -c 'kill -TERM $(pgrep -x tcctl)'");
	ck_assert_int_eq(job_finish(&advance), 1);
	assert_contains(sh_ok("cat c.err"), "the advance was interrupted at 1970-01-01T00:");
	ck_assert_int_eq(time_on("a"), time_on("b"));
	ck_assert_int_eq(time_on("a"), time_on("c"));
	assert_all_ends_exactly();
}
END_TEST

START_TEST(does_not_pass_a_message_that_cannot_arrive)
{
	start_traffic();
	sh_ok("on a ip neighbour replace " AT_B " dev eth0 lladdr 02:00:00:00:00:01");

	struct result result = sh("on c tcctl advance 1h --timeout 2s");
	ck_assert_int_eq(result.status, 124);
	assert_contains(result.err, "00:01:00Z after 1 stop: a message from a to " AT_B ":7000");
	sh_ok("on a ip neighbour delete " AT_B " dev eth0");
	assert_all_ends_exactly();
}
END_TEST

START_TEST(a_restarted_host_takes_the_place_of_its_dead_self)
{
	start_traffic();
	silence_c(0);
	sh_until("[ $(on hub redis-cli pubsub channels | wc -l) = 3 ]");
	sh_ok("rm -r c/clocks && on c tcctl create --hub " HUB);
	ck_assert_str_eq(sh_ok("on a tcctl status | grep -o '[^ ]* is at' | xargs"),
			 "a is at b is at c is at");
	assert_all_ends_exactly();
}
END_TEST

START_TEST(auto_mode_outlives_the_member_that_drove_it)
{
	start_hosts(500, "");
	sh_ok("on a tcctl resume --auto");
	sh_until("[ \"$(on hub redis-cli get 'testclock:{shop}:auto')\" ]");

	char *driver = sh_ok("on hub redis-cli hget 'testclock:{shop}:members' "
			     "$(on hub redis-cli get 'testclock:{shop}:auto')");
	const char *other = *driver == 'a' ? "b" : "a";
	signal_member(driver, "KILL");
	sh_ok("on %s tcctl drop %s", other, driver);
	ck_assert_str_eq(sh_ok("on %s tcctl run -- sh -c 'sleep 1h; date +%%s'", other), "3600");
}
END_TEST

START_TEST(a_program_is_warned_when_auto_mode_stands_still)
{
	start_hosts(500, "--auto --warn-after 1s");
	silence_c(0);

	struct job job = job_start("exec on a tcctl run -- sleep 1h 2>&1");
	assert_contains(job_line(&job), "nobody has advanced clock 'shop'");
	sh_ok("on a tcctl drop c");
	ck_assert_int_eq(job_finish(&job), 0);
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_loop_test(tests, names_a_silent_member_which_can_then_be_dropped, 0, 3);
	tcase_add_loop_test(tests, goes_on_exactly_if_the_member_comes_back_in_time, 0, 3);
	tcase_add_test(tests, goes_on_as_soon_as_the_member_is_dropped);
	tcase_add_test(tests, a_member_that_missed_a_stop_catches_up_by_itself);
	tcase_add_test(tests, the_daemon_restarts_a_hub_that_was_killed);
	tcase_add_test(tests, another_member_finishes_what_a_dead_one_began);
	tcase_add_test(tests, an_advance_that_has_lost_its_turn_moves_nobody_back);
	tcase_add_loop_test(tests, goes_on_exactly_when_redis_restarts, 0, 3);
	tcase_add_test(tests, a_half_made_stop_is_left_to_an_advance_that_redis_forgot);
	tcase_add_test(tests, an_emptied_redis_learns_of_a_member_that_is_away);
	tcase_add_test(tests, says_when_redis_stays_away);
	tcase_add_test(tests, two_advances_take_turns);
	tcase_add_test(tests, a_member_may_leave_and_join_in_mid_advance);
	tcase_add_test(tests, an_interrupt_leaves_all_at_one_time);
	tcase_add_test(tests, does_not_pass_a_message_that_cannot_arrive);
	tcase_add_test(tests, a_restarted_host_takes_the_place_of_its_dead_self);
	tcase_add_test(tests, auto_mode_outlives_the_member_that_drove_it);
	tcase_add_test(tests, a_program_is_warned_when_auto_mode_stands_still);
}

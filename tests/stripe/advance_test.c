/* `tcctl advance` on a clock that follows Stripe. */
#include <signal.h>

#include "stripe/offline.h"

static void assert_both_at(int64_t when)
{
	json_t *status = shop_status();

	assert_number(status, "unix", when);
	assert_text(status, "status", "ready");
	ck_assert_int_eq(stripe_time(), when);
}

START_TEST(moves_both_in_hops)
{
	start_fake_with_clock("");
	subscribe("month", "");
	create_shop();
	struct job sleeper = job_start(
		"tcctl run -c shop -- sh -c 'for i in 1 2; do sleep 40d; date -u +%%F; done'");
	sh_ok("tcctl wait -c shop --sleepers 1");

	json_t *move = sh_json("tcctl advance -c shop 100d --trace --json");
	assert_both_at(START + 100 * TC_DAY);
	assert_text(move, "from", "2030-01-01T00:00:00Z");
	assert_number(move, "hops", 2);
	assert_text(move, "resolution", "1h");
	assert_number(move, "wakeups", json_array_size(at(move, "trace")));
	ck_assert_str_eq(job_line(&sleeper), "2030-02-10");
	ck_assert_str_eq(job_line(&sleeper), "2030-03-22");
}
END_TEST

START_TEST(costs_and_the_timeline_cover_every_hop)
{
	start_fake_with_clock("");
	create_shop();
	job_start("exec tcctl run -c shop -- perl -e 'sleep 86400 while 1'");
	sh_ok("tcctl wait -c shop --sleepers 1");

	json_t *move = sh_json("tcctl advance -c shop 6d --step 2d --timeline t.svg --json");
	assert_number(move, "hops", 3);
	assert_number(move, "costs.0.wakeups", 6);
	ck_assert_str_eq(sh_ok("grep -c 'Z: 1 wake-up<' t.svg"), "6");
}
END_TEST

static const struct {
	const char *command;
	int64_t seconds;
} moves[] = {
	{ "tcctl set -c shop 2030-01-03", 2 * TC_DAY },
	{ "tcctl advance -c shop --to +1h --jump", 3600 },
	{ "tcctl advance -c shop 2d --step 1d --json | grep '\"hops\": 2'", 2 * TC_DAY },
	{ "tcctl advance -c shop 0", 0 },
	{ "for i in 1 2 3; do tcctl advance -c shop 1d & done; wait", 3 * TC_DAY },
	{ "tcctl stripe advance " CLOCK " 1d && tcctl advance -c shop 1d", 2 * TC_DAY },
	{ "tcctl advance -c shop 2d --step 1d --no-wait && tcctl wait -c shop", 2 * TC_DAY },
	{ "tcctl run -c shop -- sleep 90.5 & tcctl wait -c shop --sleepers 1; tcctl advance -c "
	  "shop --next",
	  91 },
};

START_TEST(ends_level)
{
	start_fake_with_clock("");
	create_shop();
	sh_ok("%s", moves[_i].command);
	assert_both_at(START + moves[_i].seconds);
}
END_TEST

static const struct {
	const char *words, *reason;
} impossible[] = {
	{ "set 2029-01-01", "cannot go back" }, { "advance --to 2029-01-01", "cannot go back" },
	{ "advance 1.5s", "whole seconds" },	{ "advance 1d --step 0.5", "whole seconds" },
	{ "resume --rate 2", "Stripe" },	{ "reset", "Stripe" },
};

START_TEST(refuses_what_stripe_cannot_do)
{
	start_fake_with_clock("");
	create_shop();
	assert_fails(2, impossible[_i].reason, text_of("tcctl %s -c shop", impossible[_i].words));
	assert_both_at(START);
}
END_TEST

static const struct {
	int signal, status;
	const char *options;
} interruptions[] = { { SIGINT, 1, "" }, { SIGKILL, -SIGKILL, "" }, { 0, 124, "--timeout 600ms" } };

START_TEST(converges_after_an_interruption)
{
	start_fake_with_clock("--advancing-for 1h");
	create_shop();
	struct job job = job_start("exec tcctl advance -c shop 3d --step 1d %s 2>said",
				   interruptions[_i].options);
	await_stripe("advancing");
	kill(job.pid, interruptions[_i].signal);
	ck_assert_int_eq(job_finish(&job), interruptions[_i].status);
	assert_number(shop_status(), "unix", START);

	api_ok("/_fake/test_clocks/" CLOCK "/status -d status=ready");
	sh_until("[ $(tcctl now -c shop) = 2030-01-02T00:00:00Z ] && tcctl wait -c shop");
	assert_both_at(START + TC_DAY);
	ck_assert_int_eq(json_array_size(requests_for("advance")), 1);
}
END_TEST

START_TEST(catches_up_once_a_busy_program_is_gone)
{
	start_fake_with_clock("");
	create_shop();
	struct job spinner =
		job_start("exec tcctl run -c shop -- sh -c 'echo; while :; do :; done'");
	job_line(&spinner);
	assert_fails(124, "Stripe is at 2030-01-02", "tcctl advance -c shop 1d --timeout 2s");
	kill(spinner.pid, SIGKILL);
	job_finish(&spinner);
	await_shop("\"now\": \"2030-01-02");
}
END_TEST

void test_cases(TCase *tests)
{
	use_stripe(tests);
	tcase_add_test(tests, moves_both_in_hops);
	tcase_add_test(tests, costs_and_the_timeline_cover_every_hop);
	add_table_test(tests, ends_level, moves);
	add_table_test(tests, refuses_what_stripe_cannot_do, impossible);
	add_table_test(tests, converges_after_an_interruption, interruptions);
	tcase_add_test(tests, catches_up_once_a_busy_program_is_gone);
}

/* A local clock that follows Stripe's, from its creation to its deletion. */
#include <signal.h>

#include "stripe/offline.h"

#define STATUS_OF_CLOCK "/_fake/test_clocks/" CLOCK "/status -d status="

static void advance_elsewhere(int days)
{
	api_ok(CLOCKS "/" CLOCK "/advance -d frozen_time=%lld", (long long)(START + days * TC_DAY));
}

static void await_day(const char *clock, int day)
{
	sh_until("[ $(tcctl now -c %s --unix) = %lld ]", clock, (long long)(START + day * TC_DAY));
}

static pid_t mirror_pid(void)
{
	await_shop("mirror_pid");
	return (pid_t)number_at(shop_status(), "stripe.mirror_pid");
}

static void await_end_of(pid_t pid)
{
	sh_until("! grep -qs '^State:.[^Z]' /proc/%d/status", pid);
}

START_TEST(follows_in_order_once_stripe_is_ready)
{
	start_fake_with_clock("--advancing-for 1h");
	create_shop();
	sh_ok("tcctl create twin --stripe " CLOCK);
	ck_assert(at(shop_status(), "live_tls") == json_true());
	struct job sleeper = job_start("tcctl run -c shop -- sh -c 'sleep 3h; date -u +%%FT%%T'");
	sh_ok("tcctl wait -c shop --sleepers 1");

	advance_elsewhere(2);
	await_shop("\"advancing\"");
	assert_text(shop_status(), "status", "advancing");
	assert_number(shop_status(), "unix", START);

	api_ok(STATUS_OF_CLOCK "ready");
	ck_assert_str_eq(job_line(&sleeper), "2030-01-01T03:00:00");
	await_day("shop", 2);
	await_day("twin", 2);
}
END_TEST

START_TEST(holds_through_an_outage_and_recovers)
{
	start_fake_with_clock("");
	create_shop();
	script("retrieve", "-d 'status=503&times=1000'");
	advance_elsewhere(1);
	await_shop("unreachable");

	json_t *status = shop_status();
	assert_contains(json_string_value(at(status, "stripe.error")), "HTTP 503");
	assert_number(status, "unix", START);

	script("retrieve", "-d times=0");
	await_day("shop", 1);
	ck_assert(!at(shop_status(), "stripe.error"));
}
END_TEST

START_TEST(shows_a_failed_and_a_deleted_clock)
{
	start_fake_with_clock("--advancing-for 1h");
	create_shop();
	advance_elsewhere(1);
	api_ok(STATUS_OF_CLOCK "internal_failure");
	await_shop("internal_failure");
	assert_text(shop_status(), "status", "internal_failure");
	assert_fails(1, "Stripe failed to advance " CLOCK, "tcctl advance -c shop 1d");

	api_ok(CLOCKS "/" CLOCK " -X DELETE");
	await_shop("\"deleted\"");
	assert_fails(1, CLOCK " was deleted", "tcctl advance -c shop 1d");
	assert_number(shop_status(), "unix", START);
}
END_TEST

START_TEST(survives_the_death_of_its_mirror_or_daemon)
{
	start_fake_with_clock("");
	create_shop();
	pid_t mirror = mirror_pid();
	kill(mirror, SIGKILL);
	await_end_of(mirror);
	assert_fails(0, "has stopped following Stripe", "STRIPE_API_KEY= tcctl status -c shop");
	assert_fails(0, "has stopped following Stripe", "STRIPE_API_KEY= tcctl now -c shop");

	/* A command with the key revives the mirror, and the mirror revives the daemon. */
	struct job sleeper = job_start("tcctl run -c shop -- sh -c 'sleep 1d; echo awake'");
	sh_ok("tcctl wait -c shop --sleepers 1");
	kill((pid_t)number_at(shop_status(), "pid"), SIGKILL);
	advance_elsewhere(1);
	ck_assert_str_eq(job_line(&sleeper), "awake");
}
END_TEST

START_TEST(deletes_only_what_it_created)
{
	start_fake_with_clock("");
	create_shop();
	pid_t mirror = mirror_pid();
	sh_ok("tcctl delete shop");
	await_end_of(mirror);
	ck_assert_int_eq(stripe_time(), START);

	sh_ok("tcctl create shop --stripe new --at 2031-01-01");
	assert_text(shop_status(), "now", "2031-01-01T00:00:00Z");
	assert_text(api_ok(CLOCKS "/clock_fake_00002"), "name", "testclock-shop");
	script("delete", "-d status=403");
	assert_fails(1, "--force", "tcctl delete shop");

	mirror = mirror_pid();
	assert_fails(0, "its customers", "tcctl delete shop");
	await_end_of(mirror);
	assert_number(api(CLOCKS "/clock_fake_00002"), "http", 404);
	ck_assert_int_eq(json_array_size(requests_for("delete")), 2);
}
END_TEST

#define PRINT_ID "printenv STRIPE_TEST_CLOCK"

static const struct {
	const char *command, *prints;
} ids[] = {
	{ "STRIPE_TEST_CLOCK=stale tcctl run -c shop -- " PRINT_ID, CLOCK },
	{ "tcctl run --stripe " CLOCK " -- " PRINT_ID, CLOCK },
	{ "tcctl run -c shop -- tcctl run --stripe new -- " PRINT_ID, "clock_fake_00002" },
	{ "eval \"$(tcctl env -c shop)\"; " PRINT_ID, CLOCK },
	{ "tcctl env -c shop --json | grep -o 'STRIPE[^,}]*'",
	  "STRIPE_TEST_CLOCK\": \"" CLOCK "\"" },
	{ "tcctl run -c plain -- " PRINT_ID " || echo unset", "unset" },
	{ "STRIPE_TEST_CLOCK=mine tcctl run -c plain -- " PRINT_ID, "mine" },
	{ "tcctl run -c shop -- tcctl env -c plain | grep STRIPE || echo unset", "unset" },
};

START_TEST(tells_programs_the_id)
{
	start_fake_with_clock("");
	create_shop();
	sh_ok("tcctl create plain");
	ck_assert_str_eq(sh_ok("%s", ids[_i].command), ids[_i].prints);
}
END_TEST

START_TEST(leaves_nothing_after_a_failed_creation)
{
	start_fake("");
	assert_fails(1, "No such billingclock", "tcctl create shop --stripe clock_nope");
	sh_ok("tcctl create shop");
	ck_assert_int_ne(sh("tcctl create shop --stripe new").status, 0);
	ck_assert_str_eq(sh_ok("tcctl stripe list"), "");
}
END_TEST

START_TEST(deletes_stripes_clock_after_a_private_one)
{
	start_fake("");
	/* Through a pipe, which a mirror that kept our descriptors would hold open. */
	ck_assert_str_eq(sh_ok("tcctl run --stripe new --at 2030-01-01 -- sh -c "
			       "'tcctl advance 1d >&2; date -u +%%F' 3>&1 | cat"),
			 "2030-01-02");
	sh_until("[ \"$(tcctl stripe list --json)\" = '[]' ]");
}
END_TEST

static const struct {
	const char *setting;
	const char *warning; /* or NULL */
	int advance_status;
} settings[] = {
	{ "step = \"1mo\"", NULL, 0 },
	{ "step = \"500ms\"", "warning: testclock.conf:1: step: Stripe moves by whole seconds", 2 },
	{ "step = 0", "warning: testclock.conf:1: step: Stripe moves by whole seconds", 2 },
	/* The clock has its own. */
	{ "version = \"a b\"", "warning: testclock.conf:1: version: 'a b' is not one word", 0 },
};

START_TEST(deletes_whatever_the_settings_are)
{
	const char *warning = settings[_i].warning;

	start_fake("");
	sh_ok("tcctl create shop --stripe new --at 2030-01-01");
	write_file("testclock.conf", text_of("stripe = { %s; };", settings[_i].setting));
	if (warning)
		assert_fails(0, warning, "tcctl list");
	else
		ck_assert_str_eq(sh("tcctl list").err, "");
	ck_assert_int_eq(sh("tcctl advance -c shop 40d").status, settings[_i].advance_status);
	sh_ok("tcctl delete shop");
	assert_number(api(CLOCKS "/" CLOCK), "http", 404);
}
END_TEST

static const char *const private_settings[] = { "step = \"1mo\"", "step = 0", "timeout = \"1ns\"" };

START_TEST(leaks_no_private_clock_whatever_the_settings_are)
{
	start_fake("");
	write_file("testclock.conf", text_of("stripe = { %s; };", private_settings[_i]));
	script("delete", "-d status=429");
	sh_ok("tcctl run --stripe new -- true");
	sh_until("[ \"$(tcctl stripe list --json)\" = '[]' ]");
}
END_TEST

START_TEST(keeps_the_key_and_its_files_to_itself)
{
	start_fake("");
	sh_ok("tcctl create shop --stripe new --share && tcctl advance -c shop 1d");
	ck_assert_str_eq(sh("tcctl status -c shop --json | grep -rl " KEY
			    " - clocks /proc/%d/cmdline",
			    mirror_pid())
				 .out,
			 "");
	ck_assert_str_eq(sh_ok("stat -c %%a clocks/shop/stripe"), "700");
}
END_TEST

START_TEST(is_not_steered_by_another_users_clock)
{
	const char *as_nobody = "setpriv --reuid nobody --regid nogroup --clear-groups bin/tcctl";

	require("root and setpriv", "[ $(id -u) = 0 ] && type setpriv");
	start_fake_with_clock("");
	sh_ok("cp -r \"$BUILD/bin\" . && tcctl create shop --share --stripe " CLOCK);
	assert_fails(1, "owner", text_of("%s advance -c shop 1d", as_nobody));
	ck_assert_int_eq(json_array_size(requests_for("advance")), 0);
}
END_TEST

void test_cases(TCase *tests)
{
	use_stripe(tests);
	tcase_add_test(tests, follows_in_order_once_stripe_is_ready);
	tcase_add_test(tests, holds_through_an_outage_and_recovers);
	tcase_add_test(tests, shows_a_failed_and_a_deleted_clock);
	tcase_add_test(tests, survives_the_death_of_its_mirror_or_daemon);
	tcase_add_test(tests, deletes_only_what_it_created);
	add_table_test(tests, tells_programs_the_id, ids);
	tcase_add_test(tests, leaves_nothing_after_a_failed_creation);
	tcase_add_test(tests, deletes_stripes_clock_after_a_private_one);
	add_table_test(tests, deletes_whatever_the_settings_are, settings);
	add_table_test(tests, leaks_no_private_clock_whatever_the_settings_are, private_settings);
	tcase_add_test(tests, keeps_the_key_and_its_files_to_itself);
	tcase_add_test(tests, is_not_steered_by_another_users_clock);
}

/* Webhooks on their way to an application that is on the clock. */
#include <signal.h>
#include <string.h>

#include "stripe/offline.h"

#define ON_SHOP "tcctl run -c shop --"
#define READY "test_helpers.test_clock.ready"

static char *relay_url, *application;

static struct job start_relay(void)
{
	struct job relay = job_start("exec tcctl stripe relay -c shop --listen 127.0.0.1:0 "
				     "--forward-to http://%s/hook 2>>relay.log",
				     application);

	relay_url = job_line(&relay);
	return relay;
}

static struct job start_stripe_and_relay(const char *options)
{
	application = reserve_address();
	start_fake_with_clock(options);
	create_shop();

	struct job relay = start_relay();
	api_ok("/_fake/webhook -d url=%s", relay_url);
	return relay;
}

static struct job start_application(const char *options)
{
	char *url;

	return start_endpoint(ON_SHOP, text_of("--address %s %s", application, options), &url);
}

/* Posts the file "body", signed so many seconds from now. Returns the HTTP status. */
static char *post(const char *secret, int offset)
{
	return sh_ok("t=$(($(date +%%s) + %d)); v=$({ printf $t.; cat body; } | openssl dgst -r "
		     "-sha256 -hmac %s); " CURL
		     "-o reply -w '%%{http_code}' -H \"Stripe-Signature: t=$t,v1=${v%% *}\" "
		     "--data-binary @body %s",
		     offset, secret, relay_url);
}

/* Passes over "ready" events, which Stripe sends after a hop is over. */
static void assert_next(struct job *endpoint, const char *type, int day)
{
	json_t *request;

	do
		request = next_request(endpoint);
	while (strcmp(json_string_value(at(request, "event.type")), READY) == 0);

	assert_text(request, "event.type", type);
	assert_number(request, "now", START + day * TC_DAY);
	assert_number(request, "signed_at", START + day * TC_DAY);
}

START_TEST(delivers_each_hop_before_the_advance_returns)
{
	start_stripe_and_relay("");
	struct job endpoint = start_application("");
	sh_ok("tcctl advance -c shop 60d --step 30d && kill -KILL %d", endpoint.pid);
	assert_next(&endpoint, "test_helpers.test_clock.advancing", 30);
	assert_next(&endpoint, "test_helpers.test_clock.advancing", 60);
}
END_TEST

START_TEST(holds_while_someone_else_advances)
{
	start_stripe_and_relay("--advancing-for 1h");
	struct job endpoint = start_application("");
	api_ok(CLOCKS "/" CLOCK "/advance -d frozen_time=%lld", (long long)(START + TC_DAY));
	await_shop("\"held\": 1");
	await_shop("\"advancing\"");
	ck_assert(!job_has_output(&endpoint));

	api_ok("/_fake/test_clocks/" CLOCK "/status -d status=ready");
	assert_next(&endpoint, "test_helpers.test_clock.advancing", 1);
	assert_text(next_request(&endpoint), "event.type", READY);
}
END_TEST

START_TEST(checks_against_real_time_and_keeps_the_body)
{
	const char *body = "{ \"id\" :\"evt_1\",\r\n\t\"note\":\"\\u00e9 é\"}\n\n";

	require("openssl", "type openssl");
	start_stripe_and_relay("");
	struct job endpoint = start_application("");
	write_file("body", "{\"id\": \"evt_bad\"}");
	ck_assert_str_eq(post("whsec_other", 0), "400");
	ck_assert_str_eq(post(SECRET, -400), "400");
	ck_assert_str_eq(post(SECRET, 400), "400");
	assert_contains(sh_ok(CURL "-d @body %s", relay_url), "no Stripe-Signature");

	write_file("body", body);
	ck_assert_str_eq(post(SECRET, 0), "200");
	json_t *request = next_request(&endpoint);
	assert_text(request, "body", body);
	assert_number(request, "signed_at", START);
}
END_TEST

START_TEST(loses_nothing_when_the_application_is_down_and_the_relay_killed)
{
	struct job relay = start_stripe_and_relay("");

	api_ok("/v1/customers -d test_clock=" CLOCK);
	char *said = assert_fails(124, "still held", "tcctl advance -c shop 1d --timeout 3s");
	assert_contains(said, "has moved to 2030-01-02");
	await_shop("\"held\": 3");
	await_shop("relay_error.*cannot reach");
	ck_assert_str_eq(sh_ok("stat -c %%a clocks/shop/stripe/event-* | uniq"), "600");

	kill(relay.pid, SIGKILL);
	job_finish(&relay);
	assert_fails(1, "3 webhooks are still held", "tcctl advance -c shop 0");

	struct job endpoint = start_application("--fail 1");
	start_relay();
	assert_next(&endpoint, "customer.created", 1);
	assert_next(&endpoint, "customer.created", 1);
	assert_next(&endpoint, "test_helpers.test_clock.advancing", 1);
	assert_text(next_request(&endpoint), "event.type", READY);
	await_shop("\"held\": 0");
}
END_TEST

START_TEST(refuses_an_event_from_a_newer_version)
{
	start_stripe_and_relay("");
	struct job endpoint = start_application("");
	write_file("clocks/shop/stripe/event-00000000000000000001", "testclock relay 2\n{}");
	api_ok("/v1/customers -d test_clock=" CLOCK);
	await_shop("relay_error.*newer testclock");

	sh_ok("rm clocks/shop/stripe/event-00000000000000000001");
	assert_next(&endpoint, "customer.created", 0);
}
END_TEST

START_TEST(serves_a_plain_clock_alone_until_it_is_deleted)
{
	application = reserve_address();
	sh_ok("tcctl create shop --at 2030-01-01 --warn-after 0");
	struct job relay = start_relay(), endpoint = start_application("");
	assert_fails(
		1, "has a relay already",
		"tcctl stripe relay -c shop --listen 127.0.0.1:0 --forward-to $STRIPE_API_BASE");

	start_fake_with_clock(text_of("--webhook %s", relay_url));
	assert_next(&endpoint, "test_helpers.test_clock.created", 0);
	ck_assert(!at(shop_status(), "stripe"));
	sh_ok("tcctl delete shop");
	ck_assert_int_eq(job_finish(&relay), 0);
}
END_TEST

void test_cases(TCase *tests)
{
	use_stripe(tests);
	tcase_add_test(tests, delivers_each_hop_before_the_advance_returns);
	tcase_add_test(tests, holds_while_someone_else_advances);
	tcase_add_test(tests, checks_against_real_time_and_keeps_the_body);
	tcase_add_test(tests, loses_nothing_when_the_application_is_down_and_the_relay_killed);
	tcase_add_test(tests, refuses_an_event_from_a_newer_version);
	tcase_add_test(tests, serves_a_plain_clock_alone_until_it_is_deleted);
}

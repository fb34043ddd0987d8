/* Webhooks on their way to an application that is on the clock. */
#include <signal.h>
#include <string.h>

#include "stripe/offline.h"

#define ON_SHOP "tcctl run -c shop --"
#define ADVANCING "test_helpers.test_clock.advancing"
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

/* Posts the file "body", signed so many seconds from now, with a path and then curl's options.
 * Returns the HTTP status. */
static char *post_with(const char *secret, int offset, const char *words)
{
	require("openssl", "type openssl");
	return sh_ok("t=$(($(date +%%s) + %d)); v=$({ printf $t.; cat body; } | openssl dgst -r "
		     "-sha256 -hmac %s); " CURL
		     "-o reply -w '%%{http_code}' -H \"Stripe-Signature: t=$t,v1=${v%% *}\" "
		     "--data-binary @body %s%s",
		     offset, secret, relay_url, words);
}

static char *post(const char *secret, int offset)
{
	return post_with(secret, offset, "");
}

static void send_event(const char *object, const char *type, const char *words)
{
	write_file("body", text_of("{\"object\": \"%s\", \"type\": \"%s\"}", object, type));
	ck_assert_str_eq(post_with(SECRET, 0, words), "200");
}

/* The type of the next event that is not of that one. */
static const char *next_type_but(struct job *endpoint, const char *passed_over)
{
	const char *type;

	do
		type = json_string_value(at(next_request(endpoint), "event.type"));
	while (strcmp(type, passed_over) == 0);
	return type;
}

static void kill_relay(struct job *relay, int signal)
{
	kill(relay->pid, signal);
	job_finish(relay);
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
	assert_next(&endpoint, ADVANCING, 30);
	assert_next(&endpoint, ADVANCING, 60);
}
END_TEST

START_TEST(delivers_what_is_pending_before_time_moves)
{
	start_stripe_and_relay("");
	struct job endpoint = start_application("");

	for (int day = 0; day < 2; day++) {
		api_ok("/v1/customers -d test_clock=" CLOCK);
		sh_ok("tcctl advance -c shop 1d");
		assert_next(&endpoint, "customer.created", day);
		assert_next(&endpoint, ADVANCING, day + 1);
	}
}
END_TEST

/* Stripe's own events go nowhere, so that the test alone says when one comes. */
START_TEST(waits_for_a_webhook_that_is_on_its_way)
{
	write_file("testclock.conf", "stripe = { webhook_wait = \"3s\"; };");
	application = reserve_address();
	start_fake_with_clock("");
	create_shop();
	start_relay();
	struct job endpoint = start_application("");

	job_start("exec tcctl advance -c shop 2d --step 1d 2>said");
	await_shop("\"status\": \"advancing");
	send_event("event", "before.the.advance", "");
	assert_next(&endpoint, "before.the.advance", 0);
	await_shop("\"now\": \"2030-01-02");
	send_event("event", "after.ready", "");
	assert_next(&endpoint, "after.ready", 1);
}
END_TEST

START_TEST(fails_if_an_event_was_handled_too_late)
{
	start_stripe_and_relay("--advancing-for 1h");
	api_ok("/v1/customers -d test_clock=" CLOCK);
	await_shop("relay_error");
	struct job advance = job_start("exec tcctl advance -c shop 1d --timeout 7s --json 2>said");

	await_stripe("advancing");
	struct job endpoint = start_application("");
	api_ok("/_fake/test_clocks/" CLOCK "/status -d status=ready");
	assert_next(&endpoint, "customer.created", 1);
	assert_text(json_loads(job_line(&advance), 0, NULL), "error.kind", "webhooks_late");
	ck_assert_int_eq(job_finish(&advance), 124);
}
END_TEST

static const struct {
	int signal;
	const char *words;
} deaths[] = { { SIGKILL, "advance 1d" }, { SIGTERM, "set 2030-01-02 --no-wait" } };

START_TEST(moves_nothing_while_the_relay_is_dead)
{
	struct job relay = start_stripe_and_relay("");

	kill_relay(&relay, deaths[_i].signal);
	json_t *error =
		assert_fails_as(1, "relay_down", text_of("tcctl %s -c shop", deaths[_i].words));
	assert_contains(json_string_value(at(error, "message")), "nothing was moved");
	assert_number(error, "frozen_time", START);
	ck_assert_int_eq(json_array_size(requests_for("advance")), 0);

	struct job endpoint = start_application("");
	start_relay();
	api_ok("/_fake/webhook -d url=%s", relay_url);
	sh_ok("tcctl advance -c shop 1d");
	assert_next(&endpoint, ADVANCING, 1);
}
END_TEST

START_TEST(stops_at_the_hop_in_which_the_relay_died)
{
	struct job relay = start_stripe_and_relay("--advancing-for 1h");
	struct job advance = job_start("exec tcctl advance -c shop 2d --step 1d 2>said");

	await_stripe("advancing");
	kill_relay(&relay, SIGKILL);
	api_ok("/_fake/test_clocks/" CLOCK "/status -d status=ready");
	ck_assert_int_eq(job_finish(&advance), 1);
	assert_contains(sh_ok("cat said"), "has moved to 2030-01-02T00:00:00Z, and webhooks");
	ck_assert_int_eq(json_array_size(requests_for("advance")), 1);
}
END_TEST

START_TEST(does_without_a_relay_when_told)
{
	const char *forget = "tcctl stripe relay -c shop --forget";
	struct job relay = start_stripe_and_relay("");

	api_ok("/v1/customers -d test_clock=" CLOCK);
	await_shop("relay_error");
	assert_fails(1, "has a relay already", forget);
	kill_relay(&relay, SIGTERM);
	assert_contains(sh_ok("%s", forget), "1 held webhook discarded");
	ck_assert(!at(shop_status(), "stripe.held") && !at(shop_status(), "stripe.relay_error"));
	sh_ok("tcctl advance -c shop 1d");
	ck_assert_int_eq(stripe_time(), START + TC_DAY);
}
END_TEST

START_TEST(keeps_the_path_the_query_and_the_headers)
{
	struct job relay = start_stripe_and_relay("");

	send_event("event", "dressed",
		   "'/connect/a%2Fb?x=1&y=%20' -A Stripe/1.0 -H 'X-Tenant: blue, é' -H 'X-Empty;' "
		   "-H 'Host: shop.test' -H 'Transfer-Encoding: chunked'");
	send_event("event", "plain", "");
	kill_relay(&relay, SIGKILL);
	struct job endpoint = start_application("");
	start_relay();

	json_t *request = next_request(&endpoint);
	assert_text(request, "path", "/connect/a%2Fb?x=1&y=%20");
	assert_text(request, "event.type", "dressed");
	assert_number(request, "signed_at", START);
	/* Python reads the bytes of a header as Latin-1. */
	assert_text(request, "headers.X-Tenant", "blue, Ã©");
	assert_text(request, "headers.X-Empty", "");
	assert_text(request, "headers.User-Agent", "Stripe/1.0");
	assert_text(request, "headers.Host", "shop.test");
	assert_text(request, "headers.Content-Type", "application/json; charset=utf-8");

	request = next_request(&endpoint);
	assert_text(request, "path", "/hook");
	assert_text(request, "headers.Host", application);
	ck_assert(!at(request, "headers.X-Tenant"));
}
END_TEST

START_TEST(falls_back_to_its_own_url_for_a_path_that_is_not_found)
{
	start_stripe_and_relay("");
	struct job endpoint = start_application("--answer /anything 404");

	send_event("event", "invoice.paid", "/anything");
	assert_text(next_request(&endpoint), "path", "/anything");
	assert_text(next_request(&endpoint), "path", "/hook");
	sh_ok("tcctl advance -c shop 0");
	ck_assert(!job_has_output(&endpoint));
}
END_TEST

static const struct {
	const char *object, *path;
} other_lanes[] = { { "event", "/connect" }, { "v2.core.event", "" } };

START_TEST(holds_up_only_the_lane_of_a_refused_event)
{
	start_stripe_and_relay("");
	struct job endpoint = start_application("--answer refused 400");

	send_event(other_lanes[_i].object, "refused", other_lanes[_i].path);
	send_event(other_lanes[_i].object, "behind", other_lanes[_i].path);
	send_event("event", "invoice.paid", "");
	ck_assert_str_eq(next_type_but(&endpoint, "refused"), "invoice.paid");
	assert_next(&endpoint, "refused", 0);
	await_shop("\"held\": 2");
	assert_fails_as(124, "webhooks_held", "tcctl advance -c shop 0 --timeout 1s");

	sh_ok("rm $(grep -l refused clocks/shop/stripe/event-*)");
	ck_assert_str_eq(next_type_but(&endpoint, "refused"), "behind");
	sh_ok("tcctl advance -c shop 0");
	ck_assert(!at(shop_status(), "stripe.relay_error"));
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
	assert_next(&endpoint, ADVANCING, 1);
	assert_text(next_request(&endpoint), "event.type", READY);
}
END_TEST

START_TEST(checks_against_real_time_and_keeps_the_body)
{
	const char *body = "{ \"id\" :\"evt_1\",\r\n\t\"note\":\"\\u00e9 é\"}\n\n";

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

	kill_relay(&relay, SIGKILL);
	assert_fails(1, "3 webhooks are still held", "tcctl advance -c shop 0");

	struct job endpoint = start_application("--fail 1");
	start_relay();
	assert_next(&endpoint, "customer.created", 1);
	assert_next(&endpoint, "customer.created", 1);
	assert_next(&endpoint, ADVANCING, 1);
	assert_text(next_request(&endpoint), "event.type", READY);
	await_shop("\"held\": 0");
}
END_TEST

START_TEST(refuses_an_event_from_a_newer_version)
{
	start_stripe_and_relay("");
	struct job endpoint = start_application("");
	write_file("clocks/shop/stripe/event-00000000000000000001", "testclock relay 3\n{}");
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
	tcase_add_test(tests, delivers_what_is_pending_before_time_moves);
	tcase_add_test(tests, waits_for_a_webhook_that_is_on_its_way);
	tcase_add_test(tests, fails_if_an_event_was_handled_too_late);
	add_table_test(tests, moves_nothing_while_the_relay_is_dead, deaths);
	tcase_add_test(tests, stops_at_the_hop_in_which_the_relay_died);
	tcase_add_test(tests, does_without_a_relay_when_told);
	tcase_add_test(tests, keeps_the_path_the_query_and_the_headers);
	tcase_add_test(tests, falls_back_to_its_own_url_for_a_path_that_is_not_found);
	add_table_test(tests, holds_up_only_the_lane_of_a_refused_event, other_lanes);
	tcase_add_test(tests, holds_while_someone_else_advances);
	tcase_add_test(tests, checks_against_real_time_and_keeps_the_body);
	tcase_add_test(tests, loses_nothing_when_the_application_is_down_and_the_relay_killed);
	tcase_add_test(tests, refuses_an_event_from_a_newer_version);
	tcase_add_test(tests, serves_a_plain_clock_alone_until_it_is_deleted);
}

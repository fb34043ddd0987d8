/* The offline Stripe, as an application sees it. */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "stripe/offline.h"

#define DAY(n) (START + (n)*TC_DAY)
#define SUBSCRIPTION "/v1/subscriptions/sub_fake_00001"
#define INVOICES "/v1/invoices?customer=cus_fake_00001"

static json_t *advance(int64_t to)
{
	return api(CLOCKS "/" CLOCK "/advance -d frozen_time=%lld", (long long)to);
}

static void advance_and_wait(int64_t to)
{
	assert_number(advance(to), "http", 200);
	await_stripe("ready");
}

static size_t count(const char *list)
{
	return json_array_size(at(api_ok("'%s'", list), "data"));
}

START_TEST(has_an_advancing_phase_that_refuses_writes)
{
	start_fake_with_clock("--advancing-for 1h");
	subscribe("month", "");

	json_t *clock = advance(DAY(1));
	assert_text(clock, "status", "advancing");
	assert_number(clock, "frozen_time", START);
	assert_number(clock, "status_details.advancing.target_frozen_time", DAY(1));

	const char *writes[] = { CLOCKS "/" CLOCK "/advance -d frozen_time=1999999999",
				 CLOCKS "/" CLOCK " -X DELETE",
				 "/v1/customers -d test_clock=" CLOCK,
				 "/v1/customers/cus_fake_00001 -d name=A",
				 SUBSCRIPTION " -X DELETE",
				 "/v1/subscriptions -d customer=cus_fake_00001" };
	for (size_t i = 0; i < TC_LENGTH(writes); i++) {
		assert_number(api("%s -D headers", writes[i]), "http", 429);
		sh_ok("grep 'Stripe-Rate-Limited-Reason: resource-specific' headers");
	}
	api_ok(SUBSCRIPTION);
	assert_number(api_ok("/_fake/test_clocks/" CLOCK "/status -d status=ready"), "frozen_time",
		      DAY(1));
}
END_TEST

static const struct {
	const char *interval;
	int days;
} horizons[] = { { "day", 2 }, { "week", 14 }, { "month", 59 }, { "year", 730 }, { NULL, 2191 } };

START_TEST(goes_two_intervals_at_most)
{
	int64_t limit = DAY(horizons[_i].days);

	start_fake_with_clock("");
	if (horizons[_i].interval) {
		subscribe("year", "");
		subscribe(horizons[_i].interval, "");
	}

	json_t *refusal = advance(limit + 1);
	assert_number(refusal, "http", 400);
	assert_contains(json_string_value(at(refusal, "error.message")),
			text_of("advance it up to %lld (", (long long)limit));
	advance_and_wait(limit);
	ck_assert_int_eq(stripe_time(), limit);
}
END_TEST

static const struct {
	const char *request;
	int status;
	const char *part;
} refusals[] = {
	{ CLOCKS " -d 'frozen_time=1&metadata[a]=b'", 400, "unknown parameter: metadata" },
	{ CLOCKS " -d name=a", 400, "Missing required param: frozen_time" },
	{ CLOCKS " -d frozen_time=1.5", 400, "Invalid integer" },
	{ CLOCKS " -d frozen_time=1 -d name=$(printf %0301d 0)", 400, "at most 300" },
	{ CLOCKS " -d frozen_time=1", 400, "limit of 1 test clocks" },
	{ CLOCKS " -d frozen_time=%zz", 400, "Invalid form" },
	{ CLOCKS " --data-binary @<(head -c 5000000 /dev/zero)", 413, "larger than 4 MiB" },
	{ CLOCKS "?limit=101", 400, "limit runs from 1 to 100" },
	{ CLOCKS " -u sk_live_1:", 401, "test key" },
	{ CLOCKS "/clock_nope", 404, "No such billingclock" },
	{ CLOCKS "/" CLOCK "/advance -d frozen_time=1893456000", 400, "must be after" },
	{ "/v1/payment_intents -d amount=1", 404, "no payments simulator" },
	{ "/v1/subscriptions -d customer=cus_nope", 400, "No such customer" },
	{ "/v1/prices -d 'recurring[interval]=hour'", 400, "day, week, month or year" },
	{ "/_fake/script -d operation=nope", 400, "not an operation" },
};

START_TEST(refuses_in_stripes_shape)
{
	start_fake_with_clock("--max-clocks 1");

	json_t *reply = api("%s", refusals[_i].request);
	assert_number(reply, "http", refusals[_i].status);
	assert_text(reply, "error.type", "invalid_request_error");
	assert_contains(json_string_value(at(reply, "error.message")), refusals[_i].part);
}
END_TEST

START_TEST(pages_newest_first)
{
	start_fake("");
	for (int i = 0; i < 12; i++)
		api_ok(CLOCKS " -d frozen_time=1");

	json_t *page = api_ok(CLOCKS);
	assert_text(page, "data.0.id", "clock_fake_00012");
	ck_assert(json_array_size(at(page, "data")) == 10 && json_is_true(at(page, "has_more")));

	page = api_ok(CLOCKS "'?limit=2&starting_after=clock_fake_00003'");
	assert_text(page, "data.1.id", CLOCK);
	ck_assert(json_is_false(at(page, "has_more")));

	page = api_ok(CLOCKS "'?limit=2&ending_before=clock_fake_00003'");
	assert_text(page, "data.0.id", "clock_fake_00005");
	assert_text(page, "data.1.id", "clock_fake_00004");
}
END_TEST

START_TEST(replays_under_an_idempotency_key)
{
	start_fake("");
	assert_text(api_ok(CLOCKS " -H 'Idempotency-Key: a' -d frozen_time=1"), "id", CLOCK);
	assert_text(api_ok(CLOCKS " -H 'Idempotency-Key: a' -d frozen_time=1"), "id", CLOCK);
	assert_text(api(CLOCKS " -H 'Idempotency-Key: a' -d frozen_time=2"), "error.type",
		    "idempotency_error");
	ck_assert_int_eq(count(CLOCKS), 1);
}
END_TEST

START_TEST(holds_three_customers_and_deletes_them_with_the_clock)
{
	start_fake_with_clock("");
	for (int i = 0; i < 3; i++)
		subscribe("month", "");
	assert_number(api("/v1/customers -d test_clock=" CLOCK), "http", 400);
	api_ok("/v1/customers -d name=Bystander");

	ck_assert(at(api_ok(CLOCKS "/" CLOCK " -X DELETE"), "deleted") == json_true());
	ck_assert_int_eq(count("/v1/customers"), 1);
	ck_assert_int_eq(count("/v1/customers?test_clock=" CLOCK), 0);
	ck_assert_int_eq(count("/v1/subscriptions?status=all&test_clock=" CLOCK) + count(INVOICES),
			 0);
	assert_text(api(SUBSCRIPTION), "error.code", "resource_missing");
}
END_TEST

START_TEST(ends_a_trial_and_renews_on_the_second)
{
	const char *reminders = "/v1/events?type=customer.subscription.trial_will_end";

	start_fake_with_clock("");
	json_t *subscription =
		subscribe("month", "-d 'trial_period_days=30&expand[]=latest_invoice'");
	assert_number(subscription, "latest_invoice.amount_paid", 0);

	advance_and_wait(DAY(27) - 1);
	ck_assert_int_eq(count(reminders), 0);
	advance_and_wait(DAY(27));
	ck_assert_int_eq(count(reminders), 1);
	advance_and_wait(DAY(30) - 1);
	assert_text(api_ok(SUBSCRIPTION), "status", "trialing");

	advance_and_wait(DAY(30));
	json_t *event = at(api_ok("/v1/events?type=customer.subscription.updated"), "data.0.data");
	assert_text(event, "object.status", "active");
	assert_text(event, "previous_attributes.status", "trialing");
	assert_text(api_ok(INVOICES), "data.0.status", "draft");

	/* 31 January, 28 February, then 31 March again. */
	advance_and_wait(DAY(58) + 3600);
	assert_number(api_ok(SUBSCRIPTION), "items.data.0.current_period_end", DAY(89));
	json_t *paid = api_ok("'" INVOICES "&status=paid'");
	ck_assert_int_eq(json_array_size(at(paid, "data")), 3);
	assert_number(paid, "data.0.created", DAY(58));
	assert_number(paid, "data.0.amount_paid", 900);
	ck_assert_int_eq(count(reminders), 1);
}
END_TEST

START_TEST(cancels_at_the_end_of_a_period)
{
	start_fake_with_clock("");
	subscribe("week", "");
	api_ok(SUBSCRIPTION " -d cancel_at_period_end=true");
	advance_and_wait(DAY(14));
	assert_number(api_ok(SUBSCRIPTION), "ended_at", DAY(7));
	ck_assert_int_eq(count(INVOICES), 1);
	advance_and_wait(DAY(365));
}
END_TEST

START_TEST(signs_webhooks_at_real_time_and_repeats_a_failed_one)
{
	time_t before = time(NULL);
	char *url;
	struct job endpoint = start_endpoint("", "--fail 1", &url);

	start_fake_with_clock(text_of("--webhook %s", url));
	api_ok("/v1/customers -d test_clock=" CLOCK);
	assert_text(next_request(&endpoint), "event.id", "evt_fake_00001");
	assert_text(next_request(&endpoint), "event.id", "evt_fake_00001");

	json_t *request = next_request(&endpoint);
	assert_text(request, "event.type", "customer.created");
	assert_number(request, "event.data.object.created", START);
	ck_assert_int_ge(number_at(request, "signed_at"), before);
	ck_assert_int_le(number_at(request, "signed_at"), number_at(request, "now"));
}
END_TEST

START_TEST(moves_a_subscription_with_or_without_its_event)
{
	const char *move = "/_fake/subscriptions/sub_fake_00001/status";
	const char *updates = "/v1/events?type=customer.subscription.updated";

	start_fake_with_clock("");
	subscribe("month", "");
	api_ok("%s -d 'status=past_due&event=false'", move);
	assert_text(api_ok(SUBSCRIPTION), "status", "past_due");
	ck_assert_int_eq(count(updates), 0);

	api_ok("%s -d status=unpaid", move);
	assert_text(api_ok("%s", updates), "data.0.data.previous_attributes.status", "past_due");
	api_ok("%s -d status=canceled", move);
	assert_text(api_ok("/v1/events"), "data.0.type", "customer.subscription.deleted");
	assert_number(api("%s -d status=asleep", move), "http", 400);
}
END_TEST

START_TEST(scripts_counts_and_resets)
{
	start_fake_with_clock("");
	script("retrieve", "-d 'status=402&body={\"a\":1}'");
	json_t *reply = api(CLOCKS "/" CLOCK);
	assert_number(reply, "http", 402);
	assert_number(reply, "a", 1);
	ck_assert_int_eq(stripe_time(), START);
	ck_assert_int_eq(
		json_integer_value(json_object_get(api_ok("/_fake/calls"), "test_clocks.retrieve")),
		2);

	script("create", "");
	api_ok("/_fake/reset -X POST");
	ck_assert_int_eq(
		json_integer_value(json_object_get(api_ok("/_fake/calls"), "test_clocks.retrieve")),
		0);
	ck_assert_int_eq(count(CLOCKS), 0);
	assert_text(api_ok(CLOCKS " -d frozen_time=1"), "id", CLOCK);
}
END_TEST

void test_cases(TCase *tests)
{
	use_stripe(tests);
	tcase_add_test(tests, has_an_advancing_phase_that_refuses_writes);
	add_table_test(tests, goes_two_intervals_at_most, horizons);
	add_table_test(tests, refuses_in_stripes_shape, refusals);
	tcase_add_test(tests, pages_newest_first);
	tcase_add_test(tests, replays_under_an_idempotency_key);
	tcase_add_test(tests, holds_three_customers_and_deletes_them_with_the_clock);
	tcase_add_test(tests, ends_a_trial_and_renews_on_the_second);
	tcase_add_test(tests, cancels_at_the_end_of_a_period);
	tcase_add_test(tests, signs_webhooks_at_real_time_and_repeats_a_failed_one);
	tcase_add_test(tests, moves_a_subscription_with_or_without_its_event);
	tcase_add_test(tests, scripts_counts_and_resets);
}

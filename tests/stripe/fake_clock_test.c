/* The offline Stripe's own clock, for all that is on no test clock. */
#include "stripe/offline.h"

#define AT_START "--at 2030-01-01"
#define ADVANCE "/_fake/clock/advance"
#define FEBRUARY (START + 31 * TC_DAY)

static json_t *subscribe_off_the_clock(void)
{
	json_t *price = api_ok(
		"/v1/prices -d "
		"'currency=usd&unit_amount=900&product_data[name]=Tea&recurring[interval]=month'");

	return api_ok("/v1/subscriptions -d 'customer=%s&items[0][price]=%s'",
		      json_string_value(at(api_ok("/v1/customers -X POST"), "id")),
		      json_string_value(at(price, "id")));
}

static json_t *events_of_a_quarter(void)
{
	api_ok("/_fake/reset -X POST");
	assert_number(subscribe_off_the_clock(), "created", START);
	assert_number(api_ok(ADVANCE " -d by=3mo"), "now", START + 90 * TC_DAY);
	return api_ok("/v1/events?limit=100");
}

START_TEST(repeats_itself_after_a_reset)
{
	start_fake(AT_START);
	ck_assert(json_equal(events_of_a_quarter(), events_of_a_quarter()));

	json_t *paid = api_ok("/v1/events?type=invoice.paid");
	ck_assert_int_eq(json_array_size(at(paid, "data")), 3);
	assert_number(paid, "data.1.created", FEBRUARY + 3600);
	assert_number(paid, "data.1.data.object.created", FEBRUARY);
}
END_TEST

START_TEST(and_test_clocks_leave_each_other_alone)
{
	start_fake_with_clock(AT_START);
	subscribe("day", "");
	subscribe_off_the_clock();
	api_ok(ADVANCE " -d to=2030-01-20");
	assert_number(api_ok("/v1/subscriptions/sub_fake_00001"), "current_period_start", START);
	ck_assert_int_eq(stripe_time(), START);

	api_ok("/v1/subscriptions/sub_fake_00001 -X DELETE");
	sh_ok("tcctl stripe advance " CLOCK " 40d");
	assert_number(api_ok("/v1/subscriptions/sub_fake_00002"), "current_period_start", START);
	assert_number(api_ok("/_fake/clock"), "now", START + 19 * TC_DAY);
}
END_TEST

START_TEST(advances_with_webhooks_or_without)
{
	char *url;
	struct job endpoint = start_endpoint("", "", &url);

	start_fake(AT_START);
	subscribe_off_the_clock();
	api_ok("/_fake/webhook -d url=%s", url);
	assert_number(api_ok(ADVANCE " -d 'by=31d&webhooks=false'"), "pending_webhooks", 0);
	assert_text(api_ok("/v1/events"), "data.0.type", "invoice.created");
	api_ok(ADVANCE " -d by=1h");
	assert_text(next_request(&endpoint), "event.type", "invoice.finalized");
}
END_TEST

static const char *const refusals[][3] = {
	{ "", "by=1d", "start it with --at" },
	{ AT_START, "webhooks=true", "Missing required param: by" },
	{ AT_START, "by=1d&to=2031-01-01", "not both" },
	{ AT_START, "by=soon", "soon" },
	{ AT_START, "to=2029-01-01", "2029" },
	{ AT_START, "by=7y", "2036-01-01" },
};

START_TEST(refuses_what_it_cannot_do)
{
	start_fake(refusals[_i][0]);
	assert_contains(
		json_string_value(at(api(ADVANCE " -d '%s'", refusals[_i][1]), "error.message")),
		refusals[_i][2]);
}
END_TEST

void test_cases(TCase *tests)
{
	use_stripe(tests);
	tcase_add_test(tests, repeats_itself_after_a_reset);
	tcase_add_test(tests, and_test_clocks_leave_each_other_alone);
	tcase_add_test(tests, advances_with_webhooks_or_without);
	add_table_test(tests, refuses_what_it_cannot_do, refusals);
}

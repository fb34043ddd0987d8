/* The offline Stripe does what a parameter does at Stripe, or refuses it by name. */
#include "stripe/offline.h"

#define CUSTOMER "/v1/customers/cus_fake_00001"
#define SUBSCRIPTION "/v1/subscriptions/sub_fake_00001"
#define SUBSCRIBE "/v1/subscriptions -d 'customer=cus_fake_00001&items[0][price]=price_fake_00001&"
#define PRICE "/v1/prices -d 'currency=usd&unit_amount=1&product=prod_fake_00001&"
#define ACACIA " -H 'Stripe-Version: 2025-02-24.acacia'"
#define ENDIVE " -H 'Stripe-Version: 2026-12-16.endive'"

static void start_with_subscription(void)
{
	start_fake_with_clock("");
	subscribe("month", "");
}

static const char *const refusals[][2] = {
	{ SUBSCRIBE "items[0][quantiti]=3'", "items[0][quantiti]" },
	{ SUBSCRIBE "items[1][price]=price_nope'", "items[1][price]" },
	{ SUBSCRIBE "items[1][price]=price_fake_00001'", "items" },
	{ SUBSCRIBE "items[x][price]=price_fake_00001'", "items" },
	{ SUBSCRIBE "trial_settings[end_behavior][x]=1'", "trial_settings[end_behavior][x]" },
	{ SUBSCRIBE "trial_settings=cancel'", "trial_settings" },
	{ SUBSCRIBE "trial_end=1893456000'", "trial_end" },
	{ SUBSCRIBE "trial_end=1893456001&trial_period_days=1'", "trial_period_days" },
	{ SUBSCRIBE "payment_behavior=pending_if_incomplete'", "payment_behavior" },
	{ SUBSCRIBE "collection_method=send_invoice'", "days_until_due" },
	{ SUBSCRIBE "default_payment_method=pm_card_visa'", "default_payment_method" },
	{ SUBSCRIBE "payment_settings[payment_method_types][]=ideal'",
	  "payment_settings[payment_method_types][0]" },
	{ SUBSCRIBE "description[a]=b'", "description" },
	{ SUBSCRIBE "metadata[a][b]=c'", "metadata" },
	{ SUBSCRIBE "billing_mode[type]=classic'" ACACIA, "billing_mode" },
	{ SUBSCRIBE "expand[]=latest_invoice.payment_intent'", "expand" },
	{ SUBSCRIBE "expand[]=status'", "expand" },
	{ SUBSCRIBE "expand[]=latest_invoice.confirmation_secret'" ACACIA, "expand" },
	{ SUBSCRIBE "expand[]=latest_invoice.subscription'" ENDIVE, "expand" },
	{ SUBSCRIPTION " -d billing_cycle_anchor=now" ENDIVE, "billing_cycle_anchor" },
	{ SUBSCRIPTION " -d 'description=new&proration_date=1'", "proration_date" },
	{ SUBSCRIPTION " -d 'description=new&items[0][id]=si_fake_00001&items[0][deleted]=true'",
	  "items" },
	{ PRICE "recurring[interval]=day&recurring[usage_type]=metered'", "recurring[usage_type]" },
	{ PRICE "recurring[interval]=year&recurring[interval_count]=4'",
	  "recurring[interval_count]" },
	{ PRICE "currency=dollars'", "currency" },
	{ CUSTOMER " -d 'address[town]=Cork'", "address[town]" },
	{ "'/v1/invoices?status=all'", "status" },
	{ "'/v1/invoices?created[after]=1'", "created[after]" },
	{ "'/v1/invoices?expand[]=customer'", "expand" },
};

static json_t *everything(void)
{
	return json_pack("[o,o,o]", api_ok("/v1/events?limit=100"), api_ok("/v1/prices"),
			 api_ok("/v1/subscriptions?test_clock=" CLOCK));
}

START_TEST(refuses_by_name_and_changes_nothing)
{
	start_with_subscription();

	json_t *before = everything(), *reply = api("%s", refusals[_i][0]);
	assert_number(reply, "http", 400);
	assert_text(reply, "error.param", refusals[_i][1]);
	ck_assert(json_equal(before, everything()));
}
END_TEST

static const struct {
	const char *list;
	size_t count;
} lists[] = {
	{ "customers", 0 },
	{ "customers?test_clock=" CLOCK, 2 },
	{ "subscriptions?status=all", 0 },
	{ "subscriptions?test_clock=" CLOCK, 1 },
	{ "subscriptions?test_clock=" CLOCK "&status=all", 2 },
	{ "subscriptions?test_clock=" CLOCK "&status=ended", 1 },
	{ "subscriptions?test_clock=" CLOCK "&price=price_fake_00001", 0 },
	{ "subscriptions?test_clock=" CLOCK "&price=price_fake_00002", 1 },
	{ "invoices", 0 },
	{ "invoices?subscription=sub_fake_00001", 1 },
	{ "invoices?customer=cus_fake_00001&created[gte]=1893456000", 1 },
	{ "invoices?customer=cus_fake_00001&created[gt]=1893456000", 0 },
	{ "events?type=customer.subscription.*", 3 },
	{ "events?type=*.deleted", 1 },
	{ "events?types[]=invoice.paid&types[]=price.created", 4 },
	{ "prices?recurring[interval]=week", 1 },
};

START_TEST(lists_what_stripe_would)
{
	start_with_subscription();
	subscribe("week", "");
	api_ok(SUBSCRIPTION " -X DELETE");
	for (size_t i = 0; i < TC_LENGTH(lists); i++) {
		size_t count = json_array_size(at(api_ok("'/v1/%s'", lists[i].list), "data"));

		ck_assert_msg(count == lists[i].count, "%s has %zu", lists[i].list, count);
	}
}
END_TEST

START_TEST(shows_a_deleted_customer_as_deleted)
{
	start_with_subscription();
	api_ok(CUSTOMER " -X DELETE");
	ck_assert(json_is_true(at(api_ok(CUSTOMER), "deleted")));
	assert_number(api(CUSTOMER " -d name=A"), "http", 404);
	assert_text(api(SUBSCRIBE "'"), "error.code", "resource_missing");

	json_t *subscription = api_ok(SUBSCRIPTION "?expand[]=customer");
	assert_text(subscription, "status", "canceled");
	ck_assert(json_is_true(at(subscription, "customer.deleted")));
}
END_TEST

static const char *const updates[][3] = {
	{ "metadata[c]=3", "{'metadata':{'c':null}}", "{'a':'1','b':'2','c':'3'}" },
	{ "metadata[a]=", "{'metadata':{'a':'1'}}", "{'b':'2'}" },
	{ "metadata=", "{'metadata':{'a':'1','b':'2'}}", "{}" },
	{ "name=&phone=1", "{'name':'A','phone':null}", "{'a':'1','b':'2'}" },
};

static char *in_single_quotes(json_t *value)
{
	char *text = json_dumps(value, JSON_COMPACT | JSON_SORT_KEYS);

	for (char *c = text; *c; c++)
		*c = (char)(*c == '"' ? '\'' : *c);
	return text;
}

START_TEST(reports_only_what_has_changed)
{
	start_fake("");
	api_ok("/v1/customers -d 'name=A&metadata[a]=1&metadata[b]=2'");
	api_ok(CUSTOMER " -d '%s'", updates[_i][0]);
	api_ok(CUSTOMER " -d '%s'", updates[_i][0]);

	json_t *events = at(api_ok("/v1/events?type=customer.updated"), "data");
	ck_assert_int_eq(json_array_size(events), 1);
	ck_assert_str_eq(in_single_quotes(at(events, "0.data.previous_attributes")),
			 updates[_i][1]);
	ck_assert_str_eq(in_single_quotes(at(events, "0.data.object.metadata")), updates[_i][2]);
}
END_TEST

static const struct {
	const char *header;
	bool has_old, has_new;
} versions[] = { { "", true, true }, { ACACIA, true, false }, { ENDIVE, false, true } };

START_TEST(gives_each_version_its_own_fields)
{
	start_with_subscription();

	json_t *reply = api_ok(SUBSCRIPTION "?expand[]=latest_invoice %s", versions[_i].header);
	ck_assert(!at(reply, "current_period_end") != versions[_i].has_old);
	ck_assert(!at(reply, "latest_invoice.subscription") != versions[_i].has_old);
	ck_assert(!at(reply, "items.data.0.current_period_end") != versions[_i].has_new);
	ck_assert(!at(reply, "latest_invoice.parent") != versions[_i].has_new);
	assert_number(api(SUBSCRIPTION " -H 'Stripe-Version: newest'"), "http", 400);
}
END_TEST

START_TEST(sends_webhooks_in_the_version_of_their_endpoint)
{
	char *url;
	struct job endpoint = start_endpoint("", "", &url);

	start_with_subscription();
	api_ok("/_fake/webhook -d url=%s -d api_version=2025-02-24.acacia", url);
	api_ok(SUBSCRIPTION " -d description=new");

	json_t *event = at(next_request(&endpoint), "event");
	assert_text(event, "api_version", "2025-02-24.acacia");
	ck_assert(at(event, "data.object.current_period_end") &&
		  !at(event, "data.object.billing_mode"));
}
END_TEST

void test_cases(TCase *tests)
{
	use_stripe(tests);
	add_table_test(tests, refuses_by_name_and_changes_nothing, refusals);
	tcase_add_test(tests, lists_what_stripe_would);
	tcase_add_test(tests, shows_a_deleted_customer_as_deleted);
	add_table_test(tests, reports_only_what_has_changed, updates);
	add_table_test(tests, gives_each_version_its_own_fields, versions);
	tcase_add_test(tests, sends_webhooks_in_the_version_of_their_endpoint);
}

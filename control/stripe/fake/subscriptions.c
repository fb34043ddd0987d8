/* Making and changing subscriptions. billing.c has what time does to them. */
#include "command/shorthand.h"
#include "stripe/fake/billing.h"
#include "stripe/fake/handlers.h"

#define MAX_PER_CUSTOMER 3
#define MAX_ITEMS 20
#define MAX_QUANTITY 999999
#define MAX_TRIAL_DAYS 730
#define PLAIN_FIELDS "description default_payment_method"
#define STATUSES "trialing active past_due unpaid paused incomplete incomplete_expired canceled"

static bool add_item(struct tc_fake_request *request, json_t *items, json_t *wanted)
{
	json_t *first = json_object_get(json_array_get(items, 0), "price");
	json_t *price = tc_fake_named(request, wanted, "price", "price");
	int64_t quantity = 1;

	if (!price || !tc_fake_number(request, wanted, "quantity", 0, MAX_QUANTITY, &quantity))
		return false;
	if (first &&
	    !json_equal(json_object_get(first, "recurring"), json_object_get(price, "recurring"))) {
		tc_fake_refuse(request, NULL, "items", "All items must have the same interval.");
		return false;
	}
	json_array_append_new(items, json_pack("{s:s,s:O,s:I}", "object", "subscription_item",
					       "price", price, "quantity", (json_int_t)quantity));
	return true;
}

static json_t *make_items(struct tc_fake_request *request)
{
	json_t *asked = json_object_get(request->params, "items"), *wanted;
	const char *index;

	if (json_object_size(asked) == 0 || json_object_size(asked) > MAX_ITEMS)
		return tc_fake_refuse(
			request, "parameter_missing", "items",
			"A subscription needs 1 to %d items, as in items[0][price]=...", MAX_ITEMS);

	json_t *items = json_array();
	json_object_foreach(asked, index, wanted)
		if (!add_item(request, items, wanted)) {
			json_decref(items);
			return NULL;
		}
	for (size_t i = 0; i < json_array_size(items); i++)
		json_object_set_new(json_array_get(items, i), "id",
				    tc_fake_db_new_id(request->db, "si"));
	return items;
}

/* With no trial, that is `now`. */
static bool trial_end(struct tc_fake_request *request, int64_t now, int64_t *end)
{
	int64_t days = 0;

	if (!tc_fake_number(request, request->params, "trial_period_days", 0, MAX_TRIAL_DAYS,
			    &days))
		return false;
	*end = now + days * TC_DAY;
	return tc_text_is(request->params, "trial_end", "now") ||
	       tc_fake_number(request, request->params, "trial_end", now + 1,
			      now + MAX_TRIAL_DAYS * TC_DAY, end);
}

static json_t *customer_with_room(struct tc_fake_request *request)
{
	json_t *customer = tc_fake_named(request, request->params, "customer", "customer");

	if (!customer || !tc_fake_may_modify(request, customer))
		return NULL;

	json_t *held = tc_fake_db_select(request->db, "subscription", "customer",
					 tc_text_at(customer, "id"));
	int count = 0;
	for (size_t i = 0; i < json_array_size(held); i++)
		count += !tc_billing_has_ended(json_array_get(held, i));
	json_decref(held);
	if (count >= MAX_PER_CUSTOMER && tc_fake_db_clock_of(request->db, customer))
		return tc_fake_refuse(request, NULL, "customer",
				      "A customer on a test clock has at most %d subscriptions.",
				      MAX_PER_CUSTOMER);
	return customer;
}

json_t *tc_fake_create_subscription(struct tc_fake_request *request)
{
	json_t *customer = customer_with_room(request), *items;
	int64_t now = tc_fake_db_time_of(request->db, customer), anchor;
	bool ends = false;

	if (!customer || !trial_end(request, now, &anchor) ||
	    !tc_fake_boolean(request, "cancel_at_period_end", &ends) ||
	    !(items = make_items(request)))
		return NULL;

	json_t *subscription = tc_fake_db_add(
		request->db, "sub", "subscription", now,
		json_pack(
			"{s:s,s:s,s:O,s:s,s:b,s:n,s:n,s:n,s:n,s:{},s:{s:s,s:b,s:o}}", "status",
			anchor > now ? "trialing" : "active", "customer",
			tc_text_at(customer, "id"), "test_clock",
			json_object_get(customer, "test_clock"), "currency",
			tc_text_at(json_object_get(json_array_get(items, 0), "price"), "currency"),
			"cancel_at_period_end", ends, "canceled_at", "ended_at", "trial_start",
			"trial_end", "metadata", "items", "object", "list", "has_more", false,
			"data", items));
	tc_set_number(subscription, "start_date", now);
	tc_set_number(subscription, "billing_cycle_anchor", anchor);
	if (anchor > now) {
		tc_set_number(subscription, "trial_start", now);
		tc_set_number(subscription, "trial_end", anchor);
	}
	tc_fake_copy_params(request, subscription, PLAIN_FIELDS);
	tc_billing_start(request->db, subscription, now);
	return json_incref(subscription);
}

json_t *tc_fake_update_subscription(struct tc_fake_request *request)
{
	json_t *subscription = request->object;
	bool ends = tc_flag_at(subscription, "cancel_at_period_end");

	if (!tc_fake_boolean(request, "cancel_at_period_end", &ends))
		return NULL;

	json_t *before = json_deep_copy(subscription);
	json_object_set_new(subscription, "cancel_at_period_end", json_boolean(ends));
	tc_fake_copy_params(request, subscription, PLAIN_FIELDS);
	if (!json_equal(before, subscription))
		tc_fake_db_emit(request->db, "customer.subscription.updated", subscription,
				json_incref(before));
	json_decref(before);
	return json_incref(subscription);
}

static json_t *move_to(struct tc_fake_request *request, const char *status, bool announce)
{
	tc_billing_set_status(request->db, request->object, status,
			      tc_fake_db_time_of(request->db, request->object), announce);
	return json_incref(request->object);
}

json_t *tc_fake_cancel_subscription(struct tc_fake_request *request)
{
	if (tc_billing_has_ended(request->object))
		return tc_fake_refuse(request, NULL, NULL, "This subscription has already ended.");
	return move_to(request, "canceled", true);
}

json_t *tc_fake_set_subscription_status(struct tc_fake_request *request)
{
	const char *status = tc_text_at(request->params, "status");
	bool announce = true;

	if (!tc_fake_lists(STATUSES, status))
		return tc_fake_refuse(request, NULL, "status",
				      "'%.100s' is not one of: " STATUSES ".", status);
	return tc_fake_boolean(request, "event", &announce) ? move_to(request, status, announce)
							    : NULL;
}

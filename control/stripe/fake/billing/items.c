#include "stripe/fake/billing/items.h"

#define MAX_ITEMS 20
#define PERIOD_FIELDS "current_period_start current_period_end"

json_t *tc_items_of(struct tc_fake_call *call, json_t *subscription)
{
	return tc_db_select(call->db, "subscription_item", "subscription", tc_id_of(subscription));
}

json_t *tc_items_price(struct tc_fake_call *call, json_t *subscription)
{
	return tc_db_linked(call->db, json_array_get(tc_items_of(call, subscription), 0), "price");
}

int64_t tc_items_amount(struct tc_fake_call *call, json_t *item)
{
	return tc_number_at(tc_db_linked(call->db, item, "price"), "unit_amount") *
	       tc_number_at(item, "quantity");
}

int64_t tc_items_total(struct tc_fake_call *call, json_t *subscription)
{
	int64_t total = 0;

	TC_EACH_IN(item, tc_items_of(call, subscription))
		total += tc_items_amount(call, item);
	return total;
}

/* As at Stripe, another price puts the quantity back to 1 unless one is given. */
static bool set_price(struct tc_fake_call *call, json_t *item, json_t *wanted)
{
	bool stays = tc_field(wanted, "price")
			     ? tc_text_is(item, "price", tc_text_at(wanted, "price"))
			     : tc_field(item, "price") && !tc_field(wanted, "price_data");

	if (stays)
		return true;

	json_t *price = tc_price_for(call, wanted);
	if (!price)
		return false;
	if (!tc_field(price, "recurring"))
		return tc_refuse(
			call, NULL, "items",
			"The price %s is one_time, and a subscription needs a recurring one.",
			tc_id_of(price));
	tc_set_fields(item, "{s:s,s:s,s:i}", "price", tc_id_of(price), "plan", tc_id_of(price),
		      "quantity", 1);
	return true;
}

static bool apply_one(struct tc_fake_call *call, json_t *subscription, json_t *wanted)
{
	const char *id = tc_text_or(wanted, "id", NULL);
	json_t *item = id ? tc_db_find(call->db, "subscription_item", id)
			  : tc_db_add(call->db, "subscription_item", call->now);

	if (!id)
		tc_set_text(item, "subscription", tc_id_of(subscription));
	else if (!tc_text_is(item, "subscription", tc_id_of(subscription)))
		return tc_refuse_unknown_id(call, "items", "item on this subscription", id);
	if (tc_flag_at(wanted, "deleted")) {
		tc_db_delete(item);
		return id || tc_refuse_missing(call, "items[][id]");
	}
	if (!set_price(call, item, wanted))
		return false;
	tc_copy_fields(item, wanted, "quantity metadata");
	tc_copy_fields(item, subscription, PERIOD_FIELDS);
	return true;
}

static bool go_together(struct tc_fake_call *call, json_t *subscription)
{
	json_t *items = tc_items_of(call, subscription),
	       *first = tc_items_price(call, subscription);
	json_t *seen = tc_db_lend(call->db, json_array());
	const char *currency = tc_text_or(subscription, "currency", tc_text_at(first, "currency"));

	if (!first || json_array_size(items) > MAX_ITEMS)
		return tc_refuse(call, NULL, "items", "A subscription has 1 to %d items.",
				 MAX_ITEMS);
	TC_EACH_IN(item, items) {
		json_t *price = tc_db_linked(call->db, item, "price");

		if (!tc_price_recurs_like(price, first) || !tc_text_is(price, "currency", currency))
			return tc_refuse(call, NULL, "items",
					 "All items must have the same interval, and be in %s.",
					 currency);
		if (tc_list_has(seen, tc_id_of(price)))
			return tc_refuse(call, NULL, "items",
					 "Two items cannot have the same price, %s. To change an "
					 "item, give its id.",
					 tc_id_of(price));
		json_array_append(seen, tc_field(price, "id"));
	}
	tc_copy_fields(subscription, first, "currency");
	return true;
}

bool tc_items_apply(struct tc_fake_call *call, json_t *subscription, json_t *wanted)
{
	TC_EACH_IN(one, wanted)
		if (!apply_one(call, subscription, one))
			return false;
	return go_together(call, subscription);
}

void tc_items_note_billed(json_t *item)
{
	tc_set_fields(item, "{s:{s:O,s:O}}", "_billed", "price", tc_field(item, "price"),
		      "quantity", tc_field(item, "quantity"));
}

struct tc_period tc_items_period(json_t *subscription)
{
	return (struct tc_period){ tc_number_at(subscription, "current_period_start"),
				   tc_number_at(subscription, "current_period_end") };
}

struct tc_period tc_items_cycle(struct tc_fake_call *call, json_t *subscription)
{
	return tc_cycle_at(tc_number_at(subscription, "billing_cycle_anchor"),
			   tc_price_interval(tc_items_price(call, subscription)),
			   tc_items_period(subscription).start);
}

static int64_t period_end(struct tc_fake_call *call, json_t *subscription, int64_t start)
{
	int64_t trial_end = tc_number_or(subscription, "trial_end", start);
	int64_t end = tc_status_in(subscription, "trialing") && trial_end > start
			      ? trial_end
			      : tc_items_cycle(call, subscription).end;

	if (tc_flag_at(subscription, "cancel_at_period_end"))
		tc_set_number(subscription, "cancel_at", end);

	int64_t cancel_at = tc_number_or(subscription, "cancel_at", end);
	return cancel_at > start && cancel_at < end ? cancel_at : end;
}

void tc_items_set_period(struct tc_fake_call *call, json_t *subscription, int64_t start)
{
	tc_set_number(subscription, "current_period_start", start);

	int64_t end = period_end(call, subscription, start);
	int64_t notice = end - tc_number_at(call->db->settings, "upcoming_days") * TC_DAY;

	tc_set_fields(subscription, "{s:I,s:o}", "current_period_end", end, "_upcoming_at",
		      notice > call->now ? json_integer(notice) : json_null());
	TC_EACH_IN(item, tc_items_of(call, subscription))
		tc_copy_fields(item, subscription, PERIOD_FIELDS);
}

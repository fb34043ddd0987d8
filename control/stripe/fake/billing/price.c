#include "stripe/fake/billing/price.h"

#include <inttypes.h>

#define MAX_INTERVAL_MONTHS 36
#define MAX_INTERVAL_DAYS 1095

json_t *tc_product_create(struct tc_fake_call *call, json_t *params)
{
	int64_t now = tc_db_time_on(call->db, NULL);
	json_t *product = tc_db_add(call->db, "product", now);

	tc_set_number(product, "updated", now);
	tc_copy_fields(product, params, "name description active metadata");
	return tc_emit(call, "product.created", product);
}

/* A plan is a recurring price as the API first showed it, with the same id. */
static void mirror_as_plan(struct tc_fake_call *call, json_t *price)
{
	json_t *plan = tc_db_find(call->db, "plan", tc_id_of(price));

	if (!tc_field(price, "recurring"))
		return;
	if (!plan) {
		plan = tc_db_lend(call->db, tc_shape_new("plan"));
		tc_copy_fields(plan, price, "id");
		tc_db_store(call->db, plan);
	}
	tc_copy_fields(
		plan, price,
		"active billing_scheme created currency livemode nickname product tiers_mode");
	json_object_update(plan, tc_field(price, "recurring"));
	tc_set_fields(plan, "{s:O,s:O,s:o}", "amount", tc_field(price, "unit_amount"),
		      "amount_decimal", tc_field(price, "unit_amount_decimal"), "metadata",
		      json_copy(tc_field(price, "metadata")));
}

static bool frees_lookup_key(struct tc_fake_call *call, json_t *price, json_t *params)
{
	if (!tc_field(params, "lookup_key"))
		return true;
	TC_EACH_IN(holder, tc_db_select(call->db, "price", "lookup_key",
					tc_text_at(params, "lookup_key"))) {
		if (holder == price)
			continue;
		if (!tc_flag_at(params, "transfer_lookup_key"))
			return tc_refuse(call, NULL, "lookup_key",
					 "A price (%s) already uses that lookup key.",
					 tc_id_of(holder));

		json_t *before = tc_view_of(call->db, holder);
		tc_set_null(holder, "lookup_key");
		tc_emit_update(call, holder, before);
	}
	return true;
}

static bool set_fields(struct tc_fake_call *call, json_t *price, json_t *params)
{
	if (!frees_lookup_key(call, price, params))
		return false;
	tc_copy_fields(price, params, "active nickname lookup_key metadata");
	mirror_as_plan(call, price);
	return true;
}

static bool set_recurring(struct tc_fake_call *call, json_t *price, json_t *params)
{
	if (!tc_field(params, "recurring"))
		return true;
	tc_set_fields(price, "{s:s,s:o}", "type", "recurring", "recurring",
		      tc_shape_new("recurring"));
	tc_copy_fields(price, params, "recurring");

	struct tc_interval interval = tc_price_interval(price);
	if (interval.months > MAX_INTERVAL_MONTHS || interval.days > MAX_INTERVAL_DAYS)
		return tc_refuse(call, NULL, "recurring[interval_count]",
				 "An interval is at most three years.");
	return true;
}

static json_t *product_for(struct tc_fake_call *call, json_t *params)
{
	if (!tc_at_most_one(call, params, "product", "product_data"))
		return NULL;
	if (tc_field(params, "product_data"))
		return tc_product_create(call, tc_field(params, "product_data"));
	return tc_field(params, "product") ? tc_db_linked(call->db, params, "product")
					   : tc_refuse_missing(call, "product");
}

json_t *tc_price_create(struct tc_fake_call *call, json_t *params)
{
	json_t *product = product_for(call, params);
	int64_t amount = tc_number_at(params, "unit_amount");

	if (!product)
		return NULL;

	json_t *price = tc_db_add(call->db, "price", tc_db_time_on(call->db, NULL));
	tc_copy_fields(price, params, "currency unit_amount");
	tc_set_fields(price, "{s:s,s:o}", "product", tc_id_of(product), "unit_amount_decimal",
		      json_sprintf("%" PRId64, amount));
	if (!set_recurring(call, price, params) || !set_fields(call, price, params))
		return NULL;
	return tc_emit(call, "price.created", price);
}

json_t *tc_price_update(struct tc_fake_call *call, json_t *price, json_t *params)
{
	json_t *before = tc_view_of(call->db, price);

	return set_fields(call, price, params) ? tc_emit_update(call, price, before) : NULL;
}

json_t *tc_price_for(struct tc_fake_call *call, json_t *wanted)
{
	json_t *data = tc_field(wanted, "price_data");
	json_t *price = tc_db_linked(call->db, wanted, "price");

	if (!tc_at_most_one(call, wanted, "price", "price_data"))
		return NULL;
	if (data) {
		tc_set_fields(data, "{s:b}", "active", false);
		return tc_price_create(call, data);
	}
	if (!price)
		return tc_refuse_missing(call, "price");
	if (!tc_flag_at(price, "active") && !tc_flag_at(wanted, "_was_accepted"))
		return tc_refuse(call, NULL, "price", "The price %s is inactive.", tc_id_of(price));
	return price;
}

struct tc_interval tc_price_interval(json_t *price)
{
	json_t *recurring = tc_field(price, "recurring");

	return tc_interval_of(tc_text_at(recurring, "interval"),
			      tc_number_at(recurring, "interval_count"));
}

bool tc_price_recurs_like(json_t *price, json_t *other)
{
	return json_equal(tc_field(price, "recurring"), tc_field(other, "recurring"));
}

const char *tc_price_product_name(struct tc_fake_call *call, json_t *price)
{
	return tc_text_at(tc_db_linked(call->db, price, "product"), "name");
}

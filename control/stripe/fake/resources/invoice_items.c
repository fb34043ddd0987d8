/* Invoice items. */
#include "stripe/fake/billing/lines.h"
#include "stripe/fake/billing/price.h"
#include "stripe/fake/resources/handlers.h"

static bool read_price(struct tc_fake_call *call, json_t *params, struct tc_charge *charge)
{
	tc_copy_fields(params, tc_field(params, "pricing"), "price");
	if (!tc_field(params, "price") && !tc_field(params, "price_data")) {
		charge->amount = tc_number_or(
			params, "amount", tc_number_at(params, "unit_amount") * charge->quantity);
		if (!tc_field(params, "amount") && !tc_field(params, "unit_amount"))
			return tc_refuse_missing(call, "amount");
		return tc_at_most_one(call, params, "amount", "unit_amount") &&
		       tc_at_most_one(call, params, "amount", "quantity");
	}
	if (tc_field(params, "amount") || tc_field(params, "unit_amount"))
		return tc_refuse(call, "parameters_exclusive", "amount",
				 "Give an amount or a price, not both.");
	charge->price = tc_price_for(call, params);
	if (tc_field(charge->price, "recurring"))
		return tc_refuse(call, NULL, "price", "An invoice item needs a one_time price.");
	charge->amount = tc_number_at(charge->price, "unit_amount") * charge->quantity;
	return charge->price;
}

/* That of its price, else the one given, else the customer's. */
static bool set_currency(struct tc_fake_call *call, json_t *item, json_t *customer, json_t *params)
{
	const char *given = tc_text_or(params, "currency", NULL);

	if (!tc_field(item, "currency"))
		tc_copy_fields(item, given ? params : customer, "currency");
	if (!tc_field(item, "currency"))
		return tc_refuse_missing(call, "currency");
	if (given && !tc_text_is(item, "currency", given))
		return tc_refuse(call, NULL, "currency", "The price is in another currency.");
	if (!tc_field(customer, "currency"))
		tc_copy_fields(customer, item, "currency");
	return true;
}

/* Whether the subscription or the invoice that a parameter names, if any, can take the item. */
static bool can_take(struct tc_fake_call *call, json_t *params, const char *param, json_t *item)
{
	json_t *taker = tc_db_linked(call->db, params, param);

	if (!taker || (tc_text_is(taker, "customer", tc_text_at(item, "customer")) &&
		       tc_text_is(taker, "currency", tc_text_at(item, "currency"))))
		return true;
	return tc_refuse(call, NULL, param, "That %s has another customer or currency.", param);
}

json_t *tc_fake_create_invoice_item(struct tc_fake_call *call, json_t *object TC_UNUSED,
				    json_t *params)
{
	json_t *customer = tc_db_linked(call->db, params, "customer");
	json_t *invoice = tc_db_linked(call->db, params, "invoice");
	json_t *period = tc_field(params, "period");
	struct tc_charge charge = { .quantity = tc_number_or(params, "quantity", 1),
				    .period = { tc_number_or(period, "start", call->now),
						tc_number_or(period, "end", call->now) } };

	if (charge.period.end < charge.period.start)
		return tc_refuse(call, NULL, "period", "A period cannot end before it starts.");
	if (!read_price(call, params, &charge) ||
	    (invoice && !tc_require_status(call, invoice, "draft", "added to")))
		return NULL;

	json_t *item = tc_lines_new_item(call, customer,
					 tc_db_linked(call->db, params, "subscription"), charge);
	if (charge.price)
		tc_set_text(item, "description", tc_price_product_name(call, charge.price));
	if (!set_currency(call, item, customer, params) ||
	    !can_take(call, params, "subscription", item) ||
	    !can_take(call, params, "invoice", item))
		return NULL;
	tc_copy_fields(item, params, "description metadata");
	if (invoice)
		tc_lines_add_item(call, invoice, item);
	return tc_emit(call, "invoiceitem.created", item);
}

json_t *tc_fake_delete_invoice_item(struct tc_fake_call *call, json_t *item,
				    json_t *params TC_UNUSED)
{
	json_t *invoice = tc_db_linked(call->db, item, "invoice");

	if (invoice && !tc_require_status(call, invoice, "draft", "taken from"))
		return NULL;
	if (invoice)
		tc_lines_remove_item(call, invoice, item);
	tc_db_delete(tc_emit(call, "invoiceitem.deleted", item));
	return tc_view_of_deleted(call->db, item);
}

/* Checkout sessions for subscriptions. A route of the fake's own plays the customer. */
#include "stripe/fake/billing/agenda.h"
#include "stripe/fake/billing/lines.h"
#include "stripe/fake/billing/price.h"
#include "stripe/fake/billing/subscription.h"
#include "stripe/fake/billing/wallet.h"
#include "stripe/fake/resources/handlers.h"

#define SHORTEST_LIFE (INT64_C(30) * 60)
#define PLAIN_FIELDS                                                                          \
	"customer customer_email client_reference_id success_url cancel_url metadata locale " \
	"payment_method_collection allowed_payment_method_types allow_promotion_codes "       \
	"billing_address_collection"

static bool has_trial(json_t *session)
{
	return tc_field(session, "_subscription.trial_end") ||
	       tc_field(session, "_subscription.trial_period_days");
}

static bool add_line(struct tc_fake_call *call, json_t *session, json_t *wanted)
{
	json_t *price = tc_price_for(call, wanted), *line = tc_db_make(call->db, "item", 0);
	int64_t quantity = tc_number_at(wanted, "quantity");
	bool recurs = tc_field(price, "recurring");

	if (!price)
		return false;
	if (tc_field(session, "currency") &&
	    !tc_text_is(price, "currency", tc_text_at(session, "currency")))
		return tc_refuse(call, NULL, "line_items", "All prices must be in one currency.");

	int64_t amount =
		recurs && has_trial(session) ? 0 : tc_number_at(price, "unit_amount") * quantity;
	int64_t total = tc_number_at(session, "amount_total") + amount;
	tc_set_fields(line, "{s:s,s:I,s:I,s:I,s:s}", "price", tc_id_of(price), "quantity", quantity,
		      "amount_subtotal", amount, "amount_total", amount, "description",
		      tc_price_product_name(call, price));
	tc_copy_fields(line, price, "currency");
	tc_copy_fields(session, price, "currency");
	tc_set_fields(session, "{s:I,s:I}", "amount_subtotal", total, "amount_total", total);
	json_array_append(tc_field(session, "line_items.data"), line);
	if (recurs)
		json_array_append_new(tc_field(session, "_subscription.items"),
				      json_pack("{s:s,s:I,s:b}", "price", tc_id_of(price),
						"quantity", quantity, "_was_accepted", true));
	return true;
}

/* Keeps the parameters of the subscription to come. */
static void plan_subscription(struct tc_fake_call *call, json_t *session, json_t *params)
{
	json_t *planned =
		json_pack("{s:[],s:s,s:{s:s}}", "items", "payment_behavior", "error_if_incomplete",
			  "billing_mode", "type",
			  tc_version_before(call->version, TC_API_CLOVER) ? "classic" : "flexible");

	json_object_update(planned, tc_field(params, "subscription_data"));
	json_object_set_new(session, "_subscription", planned);
}

/* Tries the subscription out, so that what is wrong with it is refused now. */
static bool could_subscribe(struct tc_fake_call *call, json_t *session)
{
	struct tc_db_savepoint savepoint;

	if (json_array_size(tc_field(session, "_subscription.items")) == 0)
		return tc_refuse(call, NULL, "line_items", "At least one price must be recurring.");
	tc_db_begin(call->db, &savepoint);
	bool could = tc_subscription_draft(call, tc_wallet_new_customer(call, NULL),
					   tc_field(session, "_subscription"));
	tc_db_undo(call->db);
	return could;
}

json_t *tc_fake_create_session(struct tc_fake_call *call, json_t *object TC_UNUSED, json_t *params)
{
	int64_t now = tc_db_time_on(call->db, NULL);
	int64_t expiry = tc_number_or(params, "expires_at", now + TC_DAY);
	json_t *session = tc_db_add(call->db, TC_KIND_SESSION, now);
	const char *id = tc_id_of(session);

	if (!tc_at_most_one(call, params, "customer", "customer_email"))
		return NULL;
	if (expiry < now + SHORTEST_LIFE || expiry > now + TC_DAY)
		return tc_refuse(call, NULL, "expires_at",
				 "A session expires after 30 minutes to 24 hours.");
	tc_copy_fields(session, params, PLAIN_FIELDS);
	tc_set_fields(session, "{s:I,s:o}", "expires_at", expiry, "url",
		      json_sprintf("http://%s/_fake/checkout/sessions/%s", call->host, id));
	tc_set_fields(tc_field(session, "line_items"), "{s:s++}", "url", "/v1/checkout/sessions/",
		      id, "/line_items");
	plan_subscription(call, session, params);
	TC_EACH_IN(wanted, tc_field(params, "line_items"))
		if (!add_line(call, session, wanted))
			return NULL;
	return could_subscribe(call, session) ? session : NULL;
}

json_t *tc_fake_expire_session(struct tc_fake_call *call, json_t *session, json_t *params TC_UNUSED)
{
	if (!tc_require_status(call, session, "open", "expired"))
		return NULL;
	tc_agenda_expire_session(call, session);
	return session;
}

static json_t *customer_for(struct tc_fake_call *call, json_t *session, json_t *params)
{
	json_t *customer = tc_db_linked(call->db, session, "customer");

	if (tc_field(session, "customer"))
		return customer
			       ? customer
			       : tc_refuse(call, NULL, NULL, "This session's customer is deleted.");
	customer = tc_wallet_new_customer(call, NULL);
	tc_copy_fields(customer, params, "email name");
	tc_set_fields(customer, "{s:O*}", "email", tc_field(session, "customer_email"));
	return tc_emit(call, "customer.created", customer);
}

static bool take_card(struct tc_fake_call *call, json_t *session, json_t *customer, json_t *params)
{
	if (tc_text_is(session, "payment_method_collection", "if_required") &&
	    tc_number_at(session, "amount_total") == 0 && !tc_field(params, "payment_method"))
		return true;

	json_t *method = tc_wallet_find(call, tc_text_or(params, "payment_method", "pm_card_visa"),
					"payment_method");
	if (!method || !tc_wallet_attach(call, method, customer))
		return false;
	tc_set_text(tc_field(session, "_subscription"), "default_payment_method", tc_id_of(method));
	return true;
}

static void add_one_time_charges(struct tc_fake_call *call, json_t *session, json_t *customer)
{
	TC_EACH_IN(line, tc_field(session, "line_items.data")) {
		struct tc_charge charge = { .price = tc_db_linked(call->db, line, "price"),
					    .quantity = tc_number_at(line, "quantity"),
					    .amount = tc_number_at(line, "amount_total"),
					    .period = { call->now, call->now } };

		if (!tc_field(charge.price, "recurring"))
			tc_copy_fields(tc_lines_new_item(call, customer, NULL, charge), line,
				       "description");
	}
}

json_t *tc_fake_complete_session(struct tc_fake_call *call, json_t *session, json_t *params)
{
	json_t *customer = tc_require_status(call, session, "open", "completed")
				   ? customer_for(call, session, params)
				   : NULL;

	if (!customer || !take_card(call, session, customer, params))
		return NULL;
	add_one_time_charges(call, session, customer);

	json_t *subscription =
		tc_subscription_create(call, customer, tc_field(session, "_subscription"));
	if (!subscription)
		return NULL;
	tc_set_fields(session, "{s:s,s:s,s:s,s:s,s:O,s:n,s:o}", "status", "complete",
		      "payment_status",
		      tc_number_at(session, "amount_total") ? "paid" : "no_payment_required",
		      "customer", tc_id_of(customer), "subscription", tc_id_of(subscription),
		      "invoice", tc_field(subscription, "latest_invoice"), "url",
		      "customer_details", tc_shape_new("customer_details"));
	tc_copy_fields(tc_field(session, "customer_details"), params, "email name");
	tc_set_fields(tc_field(session, "customer_details"), "{s:O*}", "email",
		      tc_field(customer, "email"));
	return tc_emit(call, TC_KIND_SESSION ".completed", session);
}

/* Customers. */
#include "stripe/fake/billing/status.h"
#include "stripe/fake/billing/wallet.h"
#include "stripe/fake/resources/handlers.h"

#define MAX_PER_CLOCK 3
#define PLAIN_FIELDS \
	"name email description phone address balance metadata invoice_settings preferred_locales"

static bool add_source(struct tc_fake_call *call, json_t *customer, const char *token)
{
	const struct tc_card *card = tc_wallet_token(call, token, "source");
	json_t *method = card ? tc_wallet_new_card(call, card) : NULL;

	if (!method || !tc_wallet_attach(call, method, customer))
		return false;
	tc_set_text(customer, "default_source", tc_id_of(method));
	return true;
}

/* Within this one request, a name such as pm_card_visa stands for the same card twice. */
static bool add_method(struct tc_fake_call *call, json_t *customer, json_t *params)
{
	const char *given = tc_text_at(params, "payment_method");
	json_t *method = tc_wallet_find(call, given, "payment_method");
	json_t *settings = tc_field(params, "invoice_settings");

	if (!method || !tc_wallet_attach(call, method, customer))
		return false;
	if (tc_text_is(settings, "default_payment_method", given))
		tc_set_text(settings, "default_payment_method", tc_id_of(method));
	return true;
}

static bool set_fields(struct tc_fake_call *call, json_t *customer, json_t *params)
{
	if ((tc_field(params, "source") &&
	     !add_source(call, customer, tc_text_at(params, "source"))) ||
	    (tc_field(params, "payment_method") && !add_method(call, customer, params)) ||
	    !tc_wallet_holds(call, customer, tc_field(params, "invoice_settings"),
			     "default_payment_method"))
		return false;
	if (tc_field(params, "address"))
		json_object_set_new(customer, "address", tc_shape_new("address"));
	tc_copy_fields(customer, params, PLAIN_FIELDS);
	return true;
}

json_t *tc_fake_create_customer(struct tc_fake_call *call, json_t *object TC_UNUSED, json_t *params)
{
	json_t *clock = tc_db_linked(call->db, params, "test_clock");

	if (clock && json_array_size(tc_db_select(call->db, "customer", "test_clock",
						  tc_id_of(clock))) >= MAX_PER_CLOCK)
		return tc_refuse(call, NULL, "test_clock",
				 "A test clock holds at most %d customers.", MAX_PER_CLOCK);

	json_t *customer = tc_wallet_new_customer(call, clock);
	return set_fields(call, customer, params) ? tc_emit(call, "customer.created", customer)
						  : NULL;
}

json_t *tc_fake_update_customer(struct tc_fake_call *call, json_t *customer, json_t *params)
{
	json_t *before = tc_view_of(call->db, customer);

	return set_fields(call, customer, params) ? tc_emit_update(call, customer, before) : NULL;
}

json_t *tc_fake_delete_customer(struct tc_fake_call *call, json_t *customer,
				json_t *params TC_UNUSED)
{
	const char *id = tc_id_of(customer);

	TC_EACH_IN(subscription, tc_db_select(call->db, "subscription", "customer", id))
		if (!tc_status_has_ended(subscription))
			tc_status_cancel(call, subscription, "cancellation_requested");
	TC_EACH_IN(schedule, tc_db_select(call->db, "subscription_schedule", "customer", id))
		if (tc_status_in(schedule, "not_started"))
			tc_status_cancel_schedule(call, schedule);
	TC_EACH_IN(invoice, tc_db_select(call->db, "invoice", "customer", id))
		tc_status_stop_collecting(invoice);
	TC_EACH_IN(method, tc_db_select(call->db, "payment_method", "customer", id))
		tc_set_fields(method, "{s:n,s:b}", "customer", "_was_detached", true);
	tc_db_delete(tc_emit(call, "customer.deleted", customer));
	return tc_view_of_deleted(call->db, customer);
}

/* Payment methods, which are all test cards. */
#include "stripe/fake/billing/wallet.h"
#include "stripe/fake/resources/handlers.h"
#include "text/calendar.h"

static const struct tc_card *card_from(struct tc_fake_call *call, json_t *given)
{
	const struct tc_card *card = tc_card_numbered(tc_text_at(given, "number"));

	if (!tc_at_most_one(call, given, "token", "number"))
		return NULL;
	if (tc_field(given, "token"))
		return tc_wallet_token(call, tc_text_at(given, "token"), "card[token]");
	if (!card)
		tc_refuse(call, "incorrect_number", "card[number]",
			  "That is not among the test cards of the fake; try 4242424242424242.");
	return card;
}

static bool set_fields(struct tc_fake_call *call, json_t *method, json_t *params)
{
	struct tc_date today = tc_calendar_from_unix(tc_db_time_on(call->db, NULL));
	json_t *card = tc_field(method, "card"), *given = tc_field(params, "card");

	tc_copy_fields(method, params, "billing_details metadata");
	tc_copy_fields(card, given, "exp_month exp_year");
	if (tc_number_at(card, "exp_year") < 100)
		tc_set_number(card, "exp_year", 2000 + tc_number_at(card, "exp_year"));
	if (!given || tc_number_at(card, "exp_year") * 12 + tc_number_at(card, "exp_month") >=
			      today.year * 12 + today.month)
		return true;
	tc_refuse(call, "invalid_expiry_year", "exp_year", "Your card's expiry date has passed.");
	tc_set_text(call->error, "type", "card_error");
	return false;
}

json_t *tc_fake_create_method(struct tc_fake_call *call, json_t *object TC_UNUSED, json_t *params)
{
	const struct tc_card *card = card_from(call, tc_field(params, "card"));
	json_t *method = card ? tc_wallet_new_card(call, card) : NULL;

	return method && set_fields(call, method, params) ? method : NULL;
}

json_t *tc_fake_update_method(struct tc_fake_call *call, json_t *method, json_t *params)
{
	json_t *before = tc_view_of(call->db, method);

	if (!tc_field(method, "customer"))
		return tc_refuse(call, NULL, NULL,
				 "Attach this payment method to a customer before updating it.");
	return set_fields(call, method, params) ? tc_emit_update(call, method, before) : NULL;
}

json_t *tc_fake_attach_method(struct tc_fake_call *call, json_t *method, json_t *params)
{
	return tc_wallet_attach(call, method, tc_db_linked(call->db, params, "customer"));
}

json_t *tc_fake_detach_method(struct tc_fake_call *call, json_t *method, json_t *params TC_UNUSED)
{
	return tc_wallet_detach(call, method);
}

json_t *tc_fake_list_customers_methods(struct tc_fake_call *call, json_t *customer, json_t *params)
{
	call->kind = "payment_method";
	tc_set_text(params, "customer", tc_id_of(customer));
	return tc_fake_list(call, NULL, params);
}

#include "stripe/fake/billing/wallet.h"

#include <string.h>

#include "text/calendar.h"

#define NAME_PREFIX "pm_card_"
#define TOKEN_PREFIX "tok_"

json_t *tc_wallet_new_customer(struct tc_fake_call *call, json_t *clock)
{
	json_t *customer = tc_db_add(call->db, "customer", call->now);

	tc_set_fields(customer, "{s:O?,s:o}", "test_clock", tc_field(clock, "id"), "invoice_prefix",
		      json_sprintf("FAKE%s", strrchr(tc_id_of(customer), '_') + 1));
	return customer;
}

void tc_wallet_set(struct tc_fake_call *call, json_t *customer, const char *key, json_t *value)
{
	json_t *before = tc_view_of(call->db, customer);

	json_object_set_new(customer, key, value);
	if (customer)
		tc_emit_update(call, customer, before);
}

json_t *tc_wallet_new_card(struct tc_fake_call *call, const struct tc_card *card)
{
	int64_t now = tc_db_time_on(call->db, NULL);
	struct tc_date today = tc_calendar_from_unix(now);
	json_t *method = tc_db_add(call->db, "payment_method", now);
	const char *last4 = card->number + strlen(card->number) - 4;

	tc_set_text(method, "_number", card->number);
	tc_set_fields(tc_field(method, "card"), "{s:s,s:s,s:s,s:s,s:i,s:i,s:s+}", "brand",
		      card->brand, "display_brand",
		      strcmp(card->brand, "amex") == 0 ? "american_express" : card->brand,
		      "funding", card->funding, "last4", last4, "exp_month", today.month,
		      "exp_year", today.year + 1, "fingerprint", "fake", last4);
	return method;
}

json_t *tc_wallet_find(struct tc_fake_call *call, const char *id, const char *param)
{
	const struct tc_card *card =
		tc_starts_with(id, NAME_PREFIX) ? tc_card_named(id + strlen(NAME_PREFIX)) : NULL;
	json_t *method =
		card ? tc_wallet_new_card(call, card) : tc_db_find(call->db, "payment_method", id);

	return method ? method : tc_refuse_unknown_id(call, param, "PaymentMethod", id);
}

const struct tc_card *tc_wallet_token(struct tc_fake_call *call, const char *token,
				      const char *param)
{
	const struct tc_card *card = tc_starts_with(token, TOKEN_PREFIX)
					     ? tc_card_named(token + strlen(TOKEN_PREFIX))
					     : NULL;

	if (!card)
		tc_refuse_unknown_id(call, param, "token", token);
	return card;
}

const struct tc_card *tc_wallet_card_of(json_t *method)
{
	return tc_card_numbered(tc_text_at(method, "_number"));
}

json_t *tc_wallet_decline(struct tc_fake_call *call, json_t *method)
{
	const struct tc_card *card = tc_wallet_card_of(method);

	tc_refuse(call, card->code, NULL, "%s", card->message);
	tc_set_fields(call->error, "{s:s,s:s}", "type", "card_error", "decline_code",
		      card->decline_code);
	return NULL;
}

json_t *tc_wallet_attach(struct tc_fake_call *call, json_t *method, json_t *customer)
{
	if (tc_text_is(method, "customer", tc_id_of(customer)))
		return method;
	if (tc_field(method, "customer") || tc_flag_at(method, "_was_detached"))
		return tc_refuse(call, NULL, "payment_method",
				 "The payment method %s has been attached to a customer already, "
				 "and cannot be attached again.",
				 tc_id_of(method));
	if (tc_wallet_card_of(method)->outcome == TC_CARD_IS_DECLINED)
		return tc_wallet_decline(call, method);
	tc_set_text(method, "customer", tc_id_of(customer));
	tc_set_fields(customer, "{s:b}", "_has_had_card", true);
	return tc_emit(call, "payment_method.attached", method);
}

static void forget(json_t *holder, const char *key, json_t *method)
{
	if (tc_text_is(holder, key, tc_id_of(method)))
		tc_set_null(holder, key);
}

json_t *tc_wallet_detach(struct tc_fake_call *call, json_t *method)
{
	json_t *customer = tc_db_linked(call->db, method, "customer");

	if (!customer)
		return tc_refuse(call, NULL, NULL,
				 "The payment method %s is not attached to a customer.",
				 tc_id_of(method));
	tc_set_fields(method, "{s:n,s:b}", "customer", "_was_detached", true);
	tc_emit(call, "payment_method.detached", method);

	json_t *before = tc_view_of(call->db, customer);
	forget(tc_field(customer, "invoice_settings"), "default_payment_method", method);
	forget(customer, "default_source", method);
	tc_emit_update(call, customer, before);
	TC_EACH_IN(subscription, tc_db_select(call->db, "subscription", "default_payment_method",
					      tc_id_of(method))) {
		before = tc_view_of(call->db, subscription);
		tc_set_null(subscription, "default_payment_method");
		tc_emit_update(call, subscription, before);
	}
	return method;
}

bool tc_wallet_holds(struct tc_fake_call *call, json_t *customer, json_t *params, const char *param)
{
	const char *id = tc_text_or(params, param, NULL);

	if (!id ||
	    tc_text_is(tc_db_find(call->db, "payment_method", id), "customer", tc_id_of(customer)))
		return true;
	return tc_refuse(call, "resource_missing", param,
			 "The customer has no payment method with the id %.100s. Attach it first, "
			 "and give the id that comes back.",
			 id);
}

json_t *tc_wallet_default(struct tc_fake_call *call, json_t *object)
{
	json_t *customer = tc_db_linked(call->db, object, "customer");
	json_t *holders[] = { object, tc_db_linked(call->db, object, "subscription"),
			      tc_field(customer, "invoice_settings") };

	for (size_t i = 0; i < TC_LENGTH(holders); i++) {
		json_t *method = tc_db_linked(call->db, holders[i], "default_payment_method");

		if (tc_field(method, "customer"))
			return method;
	}
	return tc_db_find(call->db, "payment_method", tc_text_at(customer, "default_source"));
}

bool tc_wallet_is_assumed(struct tc_fake_call *call, json_t *subscription)
{
	return tc_flag_at(call->db->settings, "assume_card") &&
	       tc_flag_at(subscription, "_ignores_payment") &&
	       !tc_flag_at(tc_db_linked(call->db, subscription, "customer"), "_has_had_card");
}

json_t *tc_wallet_new_setup(struct tc_fake_call *call, json_t *customer)
{
	json_t *intent = tc_db_add(call->db, "setup_intent", tc_db_time_on(call->db, NULL));

	tc_set_fields(intent, "{s:O?,s:s+}", "customer", tc_field(customer, "id"), "client_secret",
		      tc_id_of(intent), "_secret_fake");
	return intent;
}

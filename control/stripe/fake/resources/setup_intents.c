/* Setup intents, which save a card for later payments. */
#include "stripe/fake/billing/wallet.h"
#include "stripe/fake/resources/handlers.h"

#define UNFINISHED "requires_payment_method requires_confirmation requires_action"

static bool take_method(struct tc_fake_call *call, json_t *intent, json_t *params)
{
	const char *given = tc_text_or(params, "payment_method", NULL);
	json_t *method = given ? tc_wallet_find(call, given, "payment_method") : NULL;

	if (method)
		tc_set_fields(intent, "{s:s,s:s}", "payment_method", tc_id_of(method), "status",
			      "requires_confirmation");
	return method || !given;
}

static json_t *fail(struct tc_fake_call *call, json_t *intent, json_t *method)
{
	tc_wallet_decline(call, method);
	tc_set_fields(intent, "{s:s,s:n,s:o}", "status", "requires_payment_method",
		      "payment_method", "last_setup_error", json_copy(call->error));
	tc_emit(call, "setup_intent.setup_failed", intent);
	json_object_set(call->error, "setup_intent", tc_view_of(call->db, intent));
	call->keeps_effect = true;
	return NULL;
}

/* A subscription that was waiting for this intent pays with its card from now on. */
static void hand_over(struct tc_fake_call *call, json_t *intent)
{
	TC_EACH_IN(subscription, tc_db_select(call->db, "subscription", "pending_setup_intent",
					      tc_id_of(intent))) {
		json_t *before = tc_view_of(call->db, subscription);

		tc_set_fields(subscription, "{s:n,s:O}", "pending_setup_intent",
			      "default_payment_method", tc_field(intent, "payment_method"));
		tc_emit_update(call, subscription, before);
	}
}

static json_t *confirm(struct tc_fake_call *call, json_t *intent)
{
	json_t *method = tc_db_linked(call->db, intent, "payment_method");
	json_t *customer = tc_db_linked(call->db, intent, "customer");

	if (!method)
		return tc_refuse_missing(call, "payment_method");
	if (tc_wallet_card_of(method)->outcome == TC_CARD_IS_DECLINED)
		return fail(call, intent, method);
	if (tc_wallet_card_of(method)->outcome == TC_CARD_NEEDS_THE_OWNER) {
		tc_set_fields(intent, "{s:s,s:{s:s,s:{}}}", "status", "requires_action",
			      "next_action", "type", "use_stripe_sdk", "use_stripe_sdk");
		return tc_emit(call, "setup_intent.requires_action", intent);
	}
	if (customer && !tc_wallet_attach(call, method, customer))
		return NULL;
	tc_set_fields(intent, "{s:s,s:n,s:n}", "status", "succeeded", "last_setup_error",
		      "next_action");
	tc_emit(call, "setup_intent.succeeded", intent);
	hand_over(call, intent);
	return intent;
}

json_t *tc_fake_create_setup(struct tc_fake_call *call, json_t *object TC_UNUSED, json_t *params)
{
	json_t *intent = tc_wallet_new_setup(call, tc_db_linked(call->db, params, "customer"));

	tc_copy_fields(intent, params,
		       "description metadata usage automatic_payment_methods "
		       "allowed_payment_method_types");
	if (!take_method(call, intent, params))
		return NULL;
	tc_emit(call, "setup_intent.created", intent);
	return tc_flag_at(params, "confirm") ? confirm(call, intent) : intent;
}

json_t *tc_fake_confirm_setup(struct tc_fake_call *call, json_t *intent, json_t *params)
{
	if (!tc_require_status(call, intent, UNFINISHED, "confirmed") ||
	    !take_method(call, intent, params))
		return NULL;
	return confirm(call, intent);
}

json_t *tc_fake_cancel_setup(struct tc_fake_call *call, json_t *intent, json_t *params)
{
	if (!tc_require_status(call, intent, UNFINISHED, "canceled"))
		return NULL;
	tc_set_fields(intent, "{s:s,s:n}", "status", "canceled", "next_action");
	tc_copy_fields(intent, params, "cancellation_reason");
	return tc_emit(call, "setup_intent.canceled", intent);
}

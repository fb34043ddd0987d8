#include "stripe/fake/billing/terms.h"

#include "stripe/fake/billing/wallet.h"

#define REMINDER_DAYS 3
#define PLAIN_FIELDS                                                                   \
	"description metadata default_payment_method payment_settings trial_settings " \
	"cancellation_details collection_method days_until_due"

static bool is_ahead(struct tc_fake_call *call, json_t *params, const char *key, const char *param)
{
	return tc_number_or(params, key, INT64_MAX) > call->now ||
	       tc_refuse(call, NULL, param, "%s must be in the future, on the customer's clock.",
			 param);
}

/* tc_items_set_period() works out the date for the end of the period. */
static bool plan_cancellation(struct tc_fake_call *call, json_t *subscription, json_t *params)
{
	bool at_period_end = tc_flag_at(params, "cancel_at_period_end");
	bool ends = at_period_end || tc_field(params, "cancel_at");

	if (!json_object_get(params, "cancel_at") &&
	    (!tc_field(params, "cancel_at_period_end") ||
	     at_period_end == tc_flag_at(subscription, "cancel_at_period_end")))
		return true;
	if (!is_ahead(call, params, "cancel_at", "cancel_at") ||
	    (at_period_end && !tc_at_most_one(call, params, "cancel_at_period_end", "cancel_at")))
		return false;
	tc_set_fields(subscription, "{s:b,s:O?,s:o?}", "cancel_at_period_end", at_period_end,
		      "cancel_at", tc_field(params, "cancel_at"), "canceled_at",
		      ends ? json_integer(call->now) : NULL);
	tc_set_fields(tc_field(subscription, "cancellation_details"), "{s:s?}", "reason",
		      ends ? "cancellation_requested" : NULL);
	return true;
}

static bool pause_collection(struct tc_fake_call *call, json_t *subscription, json_t *params)
{
	json_t *pause = tc_field(params, "pause_collection");

	if (!is_ahead(call, pause, "resumes_at", "pause_collection[resumes_at]"))
		return false;
	if (pause)
		tc_set_fields(subscription, "{s:{s:n}}", "pause_collection", "resumes_at");
	tc_copy_fields(subscription, params, "pause_collection");
	return true;
}

static bool has_fitting_due_date(struct tc_fake_call *call, json_t *subscription, json_t *params)
{
	if (tc_text_is(subscription, "collection_method", "send_invoice"))
		return tc_field(subscription, "days_until_due") ||
		       tc_refuse_missing(call, "days_until_due");
	tc_set_null(subscription, "days_until_due");
	return !tc_field(params, "days_until_due") ||
	       tc_refuse(call, NULL, "days_until_due",
			 "days_until_due needs collection_method=send_invoice.");
}

bool tc_terms_apply(struct tc_fake_call *call, json_t *subscription, json_t *params)
{
	tc_copy_fields(subscription, params, PLAIN_FIELDS);
	if (tc_field(params, "payment_behavior") || tc_field(params, "trial_settings"))
		json_object_del(subscription, "_ignores_payment");
	return tc_wallet_holds(call, tc_db_linked(call->db, subscription, "customer"), params,
			       "default_payment_method") &&
	       has_fitting_due_date(call, subscription, params) &&
	       pause_collection(call, subscription, params) &&
	       plan_cancellation(call, subscription, params);
}

bool tc_terms_trial_end(struct tc_fake_call *call, json_t *params, int64_t *end)
{
	*end = tc_number_or(params, "trial_end",
			    call->now + tc_number_at(params, "trial_period_days") * TC_DAY);
	if (*end > call->now + TC_MAX_TRIAL_DAYS * TC_DAY)
		return tc_refuse(call, NULL, "trial_end", "A trial lasts at most %d days.",
				 TC_MAX_TRIAL_DAYS);
	return tc_at_most_one(call, params, "trial_end", "trial_period_days") &&
	       is_ahead(call, params, "trial_end", "trial_end");
}

void tc_terms_start_trial(struct tc_fake_call *call, json_t *subscription, int64_t end)
{
	if (!tc_status_in(subscription, "trialing"))
		tc_set_number(subscription, "trial_start", call->now);
	tc_set_fields(subscription, "{s:s,s:I,s:I,s:I}", "status", "trialing", "trial_end", end,
		      "billing_cycle_anchor", end, "_remind_at", end - REMINDER_DAYS * TC_DAY);
}

void tc_terms_set_mode(struct tc_fake_call *call, json_t *object, json_t *params)
{
	json_t *mode = tc_field(params, "billing_mode");
	bool is_flexible = mode ? tc_text_is(mode, "type", "flexible")
				: !tc_version_before(call->version, TC_API_CLOVER);

	tc_set_fields(object, "{s:{s:s,s:o?}}", "billing_mode", "type",
		      is_flexible ? "flexible" : "classic", "flexible",
		      is_flexible ? json_pack("{s:s}", "proration_discounts", "included") : NULL);
}

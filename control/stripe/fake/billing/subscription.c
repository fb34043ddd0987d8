#include "stripe/fake/billing/subscription.h"

#include "stripe/fake/billing/invoice.h"
#include "stripe/fake/billing/items.h"
#include "stripe/fake/billing/lines.h"
#include "stripe/fake/billing/payment.h"
#include "stripe/fake/billing/status.h"
#include "stripe/fake/billing/terms.h"
#include "stripe/fake/billing/wallet.h"

#define MAX_ON_A_CLOCK 3
#define INCOMPLETE_SECONDS (23 * 3600)

static bool has_room(struct tc_fake_call *call, json_t *customer)
{
	int count = 0;

	if (!tc_field(customer, "test_clock"))
		return true;
	TC_EACH_IN(held, tc_db_select(call->db, "subscription", "customer", tc_id_of(customer)))
		count += !tc_status_has_ended(held);
	return count < MAX_ON_A_CLOCK ||
	       tc_refuse(call, NULL, "customer",
			 "A customer on a test clock has at most %d subscriptions.",
			 MAX_ON_A_CLOCK);
}

static bool set_billing_date(struct tc_fake_call *call, json_t *subscription, json_t *params)
{
	struct tc_interval interval = tc_price_interval(tc_items_price(call, subscription));
	int64_t paid_from;

	if (!tc_terms_trial_end(call, params, &paid_from))
		return false;
	if (paid_from > call->now)
		tc_terms_start_trial(call, subscription, paid_from);

	int64_t anchor = tc_number_or(params, "billing_cycle_anchor", paid_from);
	if (anchor < paid_from || anchor > tc_interval_add(paid_from, interval, 1))
		return tc_refuse(
			call, NULL, "billing_cycle_anchor",
			"billing_cycle_anchor must be within one interval after the start, "
			"or after the end of the trial.");
	tc_set_number(subscription, "billing_cycle_anchor", anchor);
	return true;
}

static bool has_one_currency(struct tc_fake_call *call, json_t *customer, json_t *subscription)
{
	TC_EACH_IN(held, tc_db_select(call->db, "subscription", "customer", tc_id_of(customer)))
		if (!tc_status_has_ended(held) &&
		    !tc_text_is(held, "currency", tc_text_at(subscription, "currency")))
			return tc_refuse(call, NULL, "items",
					 "One customer's subscriptions cannot combine currencies.");
	return true;
}

json_t *tc_subscription_bill(struct tc_fake_call *call, json_t *subscription, int64_t start,
			     const char *reason)
{
	json_t *invoice = tc_invoice_draft(call, subscription, reason);

	tc_items_set_period(call, subscription, start);
	tc_lines_add_period(call, invoice, subscription);
	return invoice;
}

json_t *tc_subscription_draft(struct tc_fake_call *call, json_t *customer, json_t *params)
{
	if (!has_room(call, customer))
		return NULL;

	json_t *subscription = tc_db_add(call->db, "subscription", call->now);
	tc_set_fields(subscription, "{s:s,s:I,s:b}", "customer", tc_id_of(customer), "start_date",
		      call->now, "_ignores_payment", true);
	tc_copy_fields(subscription, customer, "test_clock");
	tc_terms_set_mode(call, subscription, params);
	if (!tc_items_apply(call, subscription, tc_field(params, "items")) ||
	    !has_one_currency(call, customer, subscription) ||
	    !tc_terms_apply(call, subscription, params) ||
	    !set_billing_date(call, subscription, params))
		return NULL;

	tc_items_set_period(call, subscription, call->now);
	/* Without proration, the time up to a later billing date is free, and has no invoice. */
	if (!tc_text_is(params, "proration_behavior", "none") ||
	    tc_status_in(subscription, "trialing") ||
	    tc_items_cycle(call, subscription).start == call->now)
		tc_subscription_bill(call, subscription, call->now, "subscription_create");
	return subscription;
}

static bool lacks_card(struct tc_fake_call *call, json_t *subscription)
{
	return tc_text_is(subscription, "collection_method", "charge_automatically") &&
	       !tc_wallet_default(call, subscription) && !tc_wallet_is_assumed(call, subscription);
}

/* Makes it incomplete if its first invoice will stay open, or asks for a card for later ones. */
static bool foresee_payment(struct tc_fake_call *call, json_t *subscription, json_t *params)
{
	json_t *invoice = tc_db_linked(call->db, subscription, "latest_invoice");
	bool waits = tc_text_is(params, "payment_behavior", "default_incomplete");

	if (tc_number_at(invoice, "amount_due") > 0 && tc_field(invoice, "next_payment_attempt")) {
		if (!waits && tc_payment_would_succeed(call, invoice, NULL))
			return true;
		tc_set_fields(subscription, "{s:s,s:I}", "status", "incomplete", "_expires_at",
			      call->now + INCOMPLETE_SECONDS);
		return waits || !lacks_card(call, subscription);
	}
	if (lacks_card(call, subscription)) {
		json_t *intent =
			tc_wallet_new_setup(call, tc_db_linked(call->db, subscription, "customer"));

		tc_set_text(subscription, "pending_setup_intent", tc_id_of(intent));
		tc_emit(call, "setup_intent.created", intent);
	}
	return true;
}

json_t *tc_subscription_create(struct tc_fake_call *call, json_t *customer, json_t *params)
{
	json_t *subscription = tc_subscription_draft(call, customer, params);

	if (!subscription || !foresee_payment(call, subscription, params))
		return NULL;
	tc_emit(call, "customer.subscription.created", subscription);

	json_t *invoice = tc_db_linked(call->db, subscription, "latest_invoice");
	if (invoice && !tc_payment_collect_now(call, invoice, params))
		return NULL;
	tc_subscription_remind(call, subscription);
	return subscription;
}

void tc_subscription_remind(struct tc_fake_call *call, json_t *subscription)
{
	if (tc_number_or(subscription, "_remind_at", INT64_MAX) > call->now)
		return;
	tc_set_null(subscription, "_remind_at");
	tc_emit(call, "customer.subscription.trial_will_end", subscription);
}

static bool without_card_will(json_t *subscription, const char *behavior)
{
	return tc_text_is(tc_field(subscription, "trial_settings.end_behavior"),
			  "missing_payment_method", behavior);
}

bool tc_subscription_would_lapse(struct tc_fake_call *call, json_t *subscription)
{
	return tc_status_in(subscription, "trialing") && lacks_card(call, subscription) &&
	       !without_card_will(subscription, "create_invoice");
}

void tc_subscription_renew(struct tc_fake_call *call, json_t *subscription)
{
	struct tc_period closed = tc_items_period(subscription);

	if (tc_subscription_would_lapse(call, subscription)) {
		if (without_card_will(subscription, "cancel"))
			tc_status_cancel(call, subscription, "cancellation_requested");
		else
			tc_status_move(call, subscription, "paused");
		return;
	}

	json_t *before = tc_view_of(call->db, subscription);
	if (tc_status_in(subscription, "trialing"))
		tc_set_text(subscription, "status", "active");

	/* An invoice's own period is the one that has closed. */
	json_t *invoice =
		tc_subscription_bill(call, subscription, closed.end, "subscription_cycle");
	tc_set_number(invoice, "period_start", closed.start);
	tc_emit_update(call, subscription, before);
	tc_emit(call, "invoice.created", invoice);
}

json_t *tc_subscription_bill_pending(struct tc_fake_call *call, json_t *subscription,
				     const char *reason)
{
	json_t *pending = tc_lines_pending(call, tc_db_linked(call->db, subscription, "customer"),
					   subscription, tc_text_at(subscription, "currency"));

	return json_array_size(pending) ? tc_invoice_draft(call, subscription, reason) : NULL;
}

void tc_subscription_end(struct tc_fake_call *call, json_t *subscription)
{
	tc_status_cancel(call, subscription, NULL);

	json_t *invoice = tc_subscription_bill_pending(call, subscription, "subscription_cycle");
	if (invoice)
		tc_emit(call, "invoice.created", invoice);
}

void tc_subscription_expire(struct tc_fake_call *call, json_t *subscription)
{
	json_t *invoice = tc_db_linked(call->db, subscription, "latest_invoice");

	tc_status_move(call, subscription, "incomplete_expired");
	if (tc_status_in(invoice, "open"))
		tc_invoice_void(call, invoice);
}

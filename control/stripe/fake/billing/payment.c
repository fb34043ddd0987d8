#include "stripe/fake/billing/payment.h"

#include "stripe/fake/billing/invoice.h"
#include "stripe/fake/billing/status.h"
#include "stripe/fake/billing/wallet.h"

static json_t *subscription_of(struct tc_fake_call *call, json_t *invoice)
{
	return tc_db_linked(call->db, invoice, "subscription");
}

bool tc_payment_would_succeed(struct tc_fake_call *call, json_t *invoice, json_t *method)
{
	if (tc_number_at(invoice, "amount_due") == 0)
		return true;
	if (!method)
		method = tc_wallet_default(call, invoice);
	if (method)
		return tc_wallet_card_of(method)->outcome == TC_CARD_PAYS ||
		       tc_wallet_decline(call, method);
	return tc_wallet_is_assumed(call, subscription_of(call, invoice)) ||
	       tc_refuse(call, "resource_missing", NULL,
			 "This customer has no attached payment source or default payment method.");
}

static void succeed(struct tc_fake_call *call, json_t *invoice, json_t *method)
{
	json_t *subscription = subscription_of(call, invoice);

	tc_invoice_mark_paid(call, invoice, false);
	if (method && tc_text_is(tc_field(subscription, "payment_settings"),
				 "save_default_payment_method", "on_subscription")) {
		json_t *before = tc_view_of(call->db, subscription);

		tc_set_text(subscription, "default_payment_method", tc_id_of(method));
		tc_emit_update(call, subscription, before);
	}
}

static void announce_failure(struct tc_fake_call *call, json_t *invoice)
{
	tc_emit(call, "invoice.payment_failed", invoice);
	if (tc_text_is(call->error, "code", "authentication_required"))
		tc_emit(call, "invoice.payment_action_required", invoice);
}

static void make_past_due(struct tc_fake_call *call, json_t *subscription)
{
	if (tc_status_in(subscription, "active"))
		tc_status_move(call, subscription, "past_due");
}

void tc_payment_fall_behind(struct tc_fake_call *call, json_t *invoice)
{
	tc_wallet_set(call, tc_db_linked(call->db, invoice, "customer"), "delinquent", json_true());
	make_past_due(call, subscription_of(call, invoice));
}

static void give_up(struct tc_fake_call *call, json_t *subscription)
{
	if (!tc_status_in(subscription, "past_due"))
		return;
	if (tc_text_is(call->db->settings, "after_retries", "canceled"))
		tc_status_cancel(call, subscription, "payment_failed");
	else
		tc_status_move(call, subscription, tc_text_at(call->db->settings, "after_retries"));
}

/* The first invoice of an incomplete subscription is not tried again. */
static void fail(struct tc_fake_call *call, json_t *invoice, size_t earlier_attempts)
{
	json_t *subscription = subscription_of(call, invoice);
	json_t *days = json_array_get(tc_field(call->db->settings, "retry_days"), earlier_attempts);
	bool is_first = tc_status_in(subscription, "incomplete");

	if (days && !is_first)
		tc_set_number(invoice, "next_payment_attempt",
			      call->now + json_integer_value(days) * TC_DAY);
	else
		tc_status_stop_collecting(invoice);
	announce_failure(call, invoice);
	if (is_first)
		return;
	tc_payment_fall_behind(call, invoice);
	if (!days)
		give_up(call, subscription);
}

static void attempt_by_itself(struct tc_fake_call *call, json_t *invoice)
{
	int64_t earlier = tc_number_at(invoice, "attempt_count");

	tc_set_fields(invoice, "{s:b,s:I}", "attempted", true, "attempt_count", earlier + 1);
	if (tc_payment_would_succeed(call, invoice, NULL))
		succeed(call, invoice, tc_wallet_default(call, invoice));
	else
		fail(call, invoice, (size_t)earlier);
}

/* A pause of collection leaves alone the invoices that were open before it. */
void tc_payment_collect(struct tc_fake_call *call, json_t *invoice)
{
	json_t *pause = NULL;

	if (tc_status_in(invoice, "draft")) {
		pause = tc_field(subscription_of(call, invoice), "pause_collection");
		if (tc_text_is(pause, "behavior", "keep_as_draft")) {
			tc_status_stop_collecting(invoice);
			return;
		}
		tc_invoice_finalize(call, invoice);
	}
	if (!tc_status_in(invoice, "open"))
		return;
	if (tc_text_is(pause, "behavior", "void"))
		tc_invoice_void(call, invoice);
	else if (pause)
		tc_invoice_write_off(call, invoice);
	else if (tc_text_is(invoice, "collection_method", "send_invoice"))
		tc_emit(call, "invoice.sent", invoice);
	else
		attempt_by_itself(call, invoice);
}

bool tc_payment_attempt(struct tc_fake_call *call, json_t *invoice, json_t *method)
{
	if (!method)
		method = tc_wallet_default(call, invoice);

	bool succeeds = tc_payment_would_succeed(call, invoice, method);
	if (!succeeds && !method)
		return false;
	if (tc_number_at(invoice, "attempt_count") == 0)
		tc_set_fields(invoice, "{s:b,s:i}", "attempted", true, "attempt_count", 1);
	if (succeeds) {
		succeed(call, invoice, method);
		return true;
	}
	announce_failure(call, invoice);
	make_past_due(call, subscription_of(call, invoice));
	call->keeps_effect = true;
	return false;
}

bool tc_payment_collect_now(struct tc_fake_call *call, json_t *invoice, json_t *params)
{
	tc_emit(call, "invoice.created", invoice);
	if (!tc_field(invoice, "next_payment_attempt"))
		return true;
	if (tc_text_is(params, "payment_behavior", "error_if_incomplete") &&
	    !tc_payment_would_succeed(call, invoice, NULL))
		return false;
	if (!tc_text_is(params, "payment_behavior", "default_incomplete")) {
		tc_payment_collect(call, invoice);
		return true;
	}
	tc_status_stop_collecting(invoice);
	tc_invoice_finalize(call, invoice);
	if (tc_status_in(invoice, "open"))
		make_past_due(call, subscription_of(call, invoice));
	return true;
}

#include "stripe/fake/billing/status.h"

bool tc_status_has_ended(json_t *subscription)
{
	return tc_status_in(subscription, "canceled incomplete_expired");
}

void tc_status_set(struct tc_fake_call *call, json_t *subscription, const char *status)
{
	if (tc_status_has_ended(subscription))
		tc_set_fields(subscription, "{s:n,s:n,s:n,s:b}", "ended_at", "canceled_at",
			      "cancel_at", "cancel_at_period_end", false);
	tc_set_text(subscription, "status", status);
	if (tc_status_has_ended(subscription))
		tc_set_number(subscription, "ended_at", call->now);
	if (tc_status_in(subscription, "canceled") && !tc_field(subscription, "canceled_at"))
		tc_set_number(subscription, "canceled_at", call->now);
}

void tc_status_move(struct tc_fake_call *call, json_t *subscription, const char *status)
{
	json_t *before = tc_view_of(call->db, subscription);

	tc_status_set(call, subscription, status);
	if (tc_status_in(subscription, "canceled")) {
		tc_emit(call, "customer.subscription.deleted", subscription);
		return;
	}
	tc_emit_update(call, subscription, before);
	if (tc_status_in(subscription, "paused") && !tc_status_in(before, "paused"))
		tc_emit(call, "customer.subscription.paused", subscription);
}

void tc_status_stop_collecting(json_t *invoice)
{
	tc_set_fields(invoice, "{s:b,s:n,s:n}", "auto_advance", false, "automatically_finalizes_at",
		      "next_payment_attempt");
}

static json_t *invoices_of(struct tc_fake_call *call, json_t *subscription)
{
	return tc_db_select(call->db, "invoice", "subscription", tc_id_of(subscription));
}

void tc_status_cancel(struct tc_fake_call *call, json_t *subscription, const char *reason)
{
	json_t *schedule = tc_db_linked(call->db, subscription, "schedule");

	if (reason) {
		tc_set_fields(subscription, "{s:n,s:n,s:b}", "canceled_at", "cancel_at",
			      "cancel_at_period_end", false);
		tc_set_text(tc_field(subscription, "cancellation_details"), "reason", reason);
	}
	tc_status_move(call, subscription, "canceled");
	TC_EACH_IN(invoice, invoices_of(call, subscription)) {
		if (!tc_flag_at(invoice, "auto_advance"))
			continue;

		json_t *before = tc_view_of(call->db, invoice);
		tc_status_stop_collecting(invoice);
		tc_emit_update(call, invoice, before);
	}
	if (tc_status_in(schedule, "active"))
		tc_status_cancel_schedule(call, schedule);
}

void tc_status_cancel_schedule(struct tc_fake_call *call, json_t *schedule)
{
	tc_set_fields(schedule, "{s:s,s:I,s:n}", "status", "canceled", "canceled_at", call->now,
		      "current_phase");
	tc_emit(call, "subscription_schedule.canceled", schedule);
}

void tc_status_recover(struct tc_fake_call *call, json_t *subscription)
{
	json_t *latest = NULL;

	if (!tc_status_in(subscription, "incomplete past_due unpaid"))
		return;
	TC_EACH_IN(invoice, invoices_of(call, subscription))
		if (!tc_status_in(invoice, "draft void"))
			latest = invoice;
	if (!latest && tc_status_in(subscription, "incomplete"))
		tc_status_move(call, subscription, "incomplete_expired");
	else if (!tc_status_in(latest, "open"))
		tc_status_move(call, subscription, "active");
}

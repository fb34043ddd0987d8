#include "stripe/fake/billing/preview.h"

#include "stripe/fake/billing/change.h"
#include "stripe/fake/billing/items.h"
#include "stripe/fake/billing/schedule.h"
#include "stripe/fake/billing/status.h"
#include "stripe/fake/billing/subscription.h"

static json_t *refuse_none(struct tc_fake_call *call)
{
	return tc_refuse(call, "invoice_upcoming_none", NULL,
			 "No upcoming invoices for this customer.");
}

/* Lets time pass for one subscription until it has a new invoice. */
static json_t *next_invoice(struct tc_fake_call *call, json_t *subscription)
{
	json_t *latest = tc_db_linked(call->db, subscription, "latest_invoice"), *invoice = latest;

	while (invoice == latest && tc_status_in(subscription, TC_RUNNING)) {
		json_t *schedule = tc_db_linked(call->db, subscription, "schedule");

		call->now = tc_items_period(subscription).end;
		if (tc_status_in(schedule, "active") &&
		    tc_number_at(schedule, "_step_at") <= call->now) {
			call->now = tc_number_at(schedule, "_step_at");
			tc_schedule_step(call, schedule);
		} else if (tc_number_or(subscription, "cancel_at", INT64_MAX) <= call->now) {
			tc_subscription_end(call, subscription);
		} else {
			tc_subscription_renew(call, subscription);
		}
		invoice = tc_db_linked(call->db, subscription, "latest_invoice");
	}
	return invoice != latest ? invoice : refuse_none(call);
}

static json_t *draft(struct tc_fake_call *call, json_t *customer, json_t *subscription,
		     json_t *details)
{
	json_t *invoice = NULL;

	if (subscription) {
		if (!tc_change_draft(call, subscription, details, &invoice))
			return NULL;
	} else {
		if (!details)
			return refuse_none(call);
		subscription = tc_subscription_draft(call, customer, details);
		if (!subscription)
			return NULL;
		invoice = tc_db_linked(call->db, subscription, "latest_invoice");
	}
	return invoice ? invoice : next_invoice(call, subscription);
}

static void mark_as_preview(struct tc_fake_call *call, json_t *view, json_t *details)
{
	json_t *id = tc_db_new_id(call->db, "upcoming_in");

	tc_set_fields(view, "{s:O,s:s,s:n,s:n}", "id", id, "billing_reason", "upcoming",
		      "automatically_finalizes_at", "webhooks_delivered_at");
	json_object_del(view, "auto_advance");
	tc_set_fields(tc_field(view, "lines"), "{s:s++}", "url", "/v1/invoices/",
		      json_string_value(id), "/lines");
	TC_EACH_IN(line, tc_field(view, "lines.data"))
		json_object_set(line, "invoice", id);
	tc_set_fields(tc_field(view, "parent.subscription_details"), "{s:O*}",
		      "subscription_proration_date", tc_field(details, "proration_date"));
}

json_t *tc_preview(struct tc_fake_call *call, json_t *customer, json_t *subscription,
		   json_t *details)
{
	struct tc_fake_call ahead = *call;
	struct tc_db_savepoint savepoint;

	tc_db_begin(call->db, &savepoint);
	json_t *invoice =
		draft(&ahead, tc_db_find(call->db, "customer", tc_id_of(customer)),
		      tc_db_find(call->db, "subscription", tc_id_of(subscription)), details);
	json_t *view = invoice ? tc_view_of(call->db, invoice) : NULL;
	tc_db_undo(call->db);

	call->error = ahead.error;
	if (view)
		mark_as_preview(call, view, details);
	return view;
}

void tc_preview_announce(struct tc_fake_call *call, json_t *subscription)
{
	json_t *view = tc_text_is(subscription, "collection_method", "charge_automatically")
			       ? tc_preview(call, NULL, subscription, NULL)
			       : NULL;

	if (view)
		tc_emit(call, "invoice.upcoming", view);
}

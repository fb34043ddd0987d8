#include "stripe/fake/billing/change.h"

#include "stripe/fake/billing/items.h"
#include "stripe/fake/billing/lines.h"
#include "stripe/fake/billing/payment.h"
#include "stripe/fake/billing/status.h"
#include "stripe/fake/billing/subscription.h"
#include "stripe/fake/billing/terms.h"

/* A subscription as it was before a change. */
struct former {
	json_t *items; /* copies */
	json_t *price;
	int64_t total;
	struct tc_period cycle;
	struct tc_period rest; /* of the period, from the moment that prorations count from */
	bool was_trialing, is_flexible;
};

static struct former remember(struct tc_fake_call *call, json_t *subscription, int64_t from)
{
	return (struct former){
		.items = tc_db_lend(call->db, json_deep_copy(tc_items_of(call, subscription))),
		.price = tc_items_price(call, subscription),
		.total = tc_items_total(call, subscription),
		.cycle = tc_items_cycle(call, subscription),
		.rest = { from, tc_items_period(subscription).end },
		.was_trialing = tc_status_in(subscription, "trialing"),
		.is_flexible =
			tc_text_is(tc_field(subscription, "billing_mode"), "type", "flexible"),
	};
}

/* The flexible mode credits what was charged, and the classic one what the item now costs. */
static void credit(struct tc_fake_call *call, const struct former *former, json_t *item,
		   struct tc_period part)
{
	json_t *terms = former->is_flexible ? tc_field(item, "_billed") : item;

	if (terms && !former->was_trialing)
		tc_lines_prorate(call, item, terms, -1, part, former->cycle);
}

static void credit_all(struct tc_fake_call *call, const struct former *former)
{
	TC_EACH_IN(item, former->items)
		credit(call, former, item, former->rest);
}

static bool has_same(json_t *items, json_t *item)
{
	TC_EACH_IN(other, items)
		if (tc_text_is(other, "id", tc_id_of(item)))
			return tc_text_is(other, "price", tc_text_at(item, "price")) &&
			       tc_number_at(other, "quantity") == tc_number_at(item, "quantity");
	return false;
}

/* An item that stays as it is counts only for the time by which `cancel_at` moves the end. */
static void prorate(struct tc_fake_call *call, json_t *subscription, const struct former *former)
{
	json_t *items = tc_items_of(call, subscription);
	int64_t from = former->rest.start, old_end = former->rest.end;
	int64_t end = tc_items_period(subscription).end;

	TC_EACH_IN(item, former->items)
		credit(call, former, item,
		       (struct tc_period){ has_same(items, item) ? end : from, old_end });
	TC_EACH_IN(item, items) {
		bool stays = has_same(former->items, item);

		tc_lines_prorate(call, item, item, 1,
				 (struct tc_period){ stays ? old_end : from, end }, former->cycle);
		if (!stays)
			tc_items_note_billed(item);
	}
}

/* It was a word at first, and has become a hash. */
static bool anchor_is(json_t *params, const char *word)
{
	return tc_text_is(params, "billing_cycle_anchor", word) ||
	       tc_text_is(tc_field(params, "billing_cycle_anchor"), "type", word);
}

/* Sets *restarts if a trial begins, moves or ends. */
static bool change_trial(struct tc_fake_call *call, json_t *subscription, json_t *params,
			 bool *restarts)
{
	bool is_trialing = tc_status_in(subscription, "trialing");
	int64_t end;

	if (!tc_terms_trial_end(call, params, &end))
		return false;
	if (end > call->now) {
		*restarts = !is_trialing || end != tc_number_at(subscription, "trial_end");
		if (*restarts)
			tc_terms_start_trial(call, subscription, end);
	} else if (is_trialing && tc_field(params, "trial_end")) {
		if (tc_subscription_would_lapse(call, subscription))
			return tc_refuse(call, NULL, "trial_end",
					 "With no card, the fake follows trial_settings only when "
					 "the clock reaches the trial's end.");
		*restarts = true;
		tc_set_fields(subscription, "{s:s,s:I,s:I}", "status", "active", "trial_end", end,
			      "_remind_at", end);
	}
	if (anchor_is(params, "now") && tc_status_in(subscription, "trialing"))
		return tc_refuse(call, NULL, "billing_cycle_anchor",
				 "The billing date cannot be before the trial's end; give "
				 "trial_end=now too.");
	return true;
}

static bool needs_new_cycle(struct tc_fake_call *call, json_t *subscription, json_t *params,
			    const struct former *former)
{
	bool begins_to_cost = former->total == 0 && tc_items_total(call, subscription) > 0;

	return !tc_status_in(subscription, "trialing") &&
	       (anchor_is(params, "now") || (begins_to_cost && !anchor_is(params, "unchanged")) ||
		!tc_price_recurs_like(former->price, tc_items_price(call, subscription)));
}

static bool may_change(struct tc_fake_call *call, json_t *subscription, json_t *params)
{
	struct tc_period period = tc_items_period(subscription);
	int64_t from = tc_number_or(params, "proration_date", period.start);
	const char *allowed = "metadata cancellation_details expand", *key;
	json_t *value;

	if (from < period.start || from > period.end)
		return tc_refuse(call, NULL, "proration_date",
				 "proration_date must be within the current period.");
	if (tc_status_in(subscription, TC_RUNNING))
		return true;
	if (!tc_status_has_ended(subscription))
		allowed = "metadata description default_payment_method payment_settings expand";
	json_object_foreach(params, key, value)
		if (!tc_words_have(allowed, key))
			return tc_refuse(call, NULL, key,
					 "%s cannot be changed while a subscription is %s.", key,
					 tc_text_at(subscription, "status"));
	return true;
}

static bool prorates(json_t *params)
{
	return !tc_text_is(params, "proration_behavior", "none");
}

/* Each of these two gives the draft that it bills at once, or NULL. */
static json_t *begin_period(struct tc_fake_call *call, json_t *subscription, json_t *params,
			    const struct former *former)
{
	if (!tc_status_in(subscription, "trialing")) {
		tc_set_number(subscription, "billing_cycle_anchor", call->now);
		/* A schedule changes it at the very end of a period, and the renewal follows. */
		if (former->rest.end == call->now)
			return NULL;
	}
	if (prorates(params))
		credit_all(call, former);
	return tc_subscription_bill(call, subscription, call->now, "subscription_update");
}

static json_t *keep_period(struct tc_fake_call *call, json_t *subscription, json_t *params,
			   const struct former *former)
{
	tc_items_set_period(call, subscription, tc_items_period(subscription).start);
	if (prorates(params) && !former->was_trialing)
		prorate(call, subscription, former);
	if (!tc_text_is(params, "proration_behavior", "always_invoice"))
		return NULL;
	return tc_subscription_bill_pending(call, subscription, "subscription_update");
}

bool tc_change_draft(struct tc_fake_call *call, json_t *subscription, json_t *params,
		     json_t **invoice)
{
	struct former former =
		remember(call, subscription, tc_number_or(params, "proration_date", call->now));
	bool restarts = false;

	*invoice = NULL;
	if (!may_change(call, subscription, params) ||
	    !tc_items_apply(call, subscription, tc_field(params, "items")) ||
	    !tc_terms_apply(call, subscription, params) ||
	    !change_trial(call, subscription, params, &restarts))
		return false;

	restarts |= needs_new_cycle(call, subscription, params, &former);
	if (restarts && anchor_is(params, "unchanged"))
		return tc_refuse(call, NULL, "billing_cycle_anchor",
				 "Another interval, or a change of trial, moves the billing date.");
	if (restarts)
		*invoice = begin_period(call, subscription, params, &former);
	else if (tc_status_in(subscription, TC_RUNNING))
		*invoice = keep_period(call, subscription, params, &former);
	return true;
}

json_t *tc_change_apply(struct tc_fake_call *call, json_t *subscription, json_t *params)
{
	json_t *before = tc_view_of(call->db, subscription), *invoice;

	if (!tc_change_draft(call, subscription, params, &invoice))
		return NULL;
	tc_emit_update(call, subscription, before);
	if (tc_field(params, "trial_end"))
		tc_subscription_remind(call, subscription);
	return !invoice || tc_payment_collect_now(call, invoice, params) ? subscription : NULL;
}

static void drop_prorations(struct tc_fake_call *call, json_t *subscription)
{
	TC_EACH_IN(item,
		   tc_db_select(call->db, "invoiceitem", "subscription", tc_id_of(subscription)))
		if (tc_flag_at(item, "proration") && !tc_field(item, "invoice"))
			tc_db_delete(tc_emit(call, "invoiceitem.deleted", item));
}

json_t *tc_change_cancel(struct tc_fake_call *call, json_t *subscription, json_t *params)
{
	struct former former = remember(call, subscription, call->now);

	if (tc_status_has_ended(subscription))
		return tc_refuse(call, NULL, NULL, "This subscription has already ended.");
	tc_copy_fields(subscription, params, "cancellation_details");
	if (tc_status_in(subscription, "incomplete")) {
		tc_subscription_expire(call, subscription);
		return subscription;
	}
	if (tc_flag_at(params, "prorate"))
		credit_all(call, &former);
	else if (!tc_flag_at(params, "invoice_now"))
		drop_prorations(call, subscription);
	tc_status_cancel(call, subscription, "cancellation_requested");

	json_t *invoice =
		tc_flag_at(params, "invoice_now")
			? tc_subscription_bill_pending(call, subscription, "subscription_cycle")
			: NULL;
	if (invoice)
		tc_emit(call, "invoice.created", invoice);
	return subscription;
}

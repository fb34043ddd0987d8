#include "stripe/fake/billing.h"

#include <string.h>

#include "command/shorthand.h"
#include "stripe/fake/request.h"
#include "text/duration.h"

#define REMINDER_SECONDS (3 * TC_DAY)
#define DRAFT_SECONDS 3600
#define MONTHS_WITHOUT_SUBSCRIPTIONS 72
#define NOT_DUE INT64_MAX

static json_t *items_of(json_t *subscription)
{
	return json_object_get(json_object_get(subscription, "items"), "data");
}

static json_t *first_price(json_t *subscription)
{
	return json_object_get(json_array_get(items_of(subscription), 0), "price");
}

static int64_t add_duration(int64_t from, struct tc_duration duration)
{
	tc_time end = tc_seconds(TC_LAST_SECOND + 1);
	struct tc_problem past_the_end;

	tc_duration_add(tc_seconds(from), duration, &end, &past_the_end);
	return end.sec;
}

static int64_t add_intervals(json_t *subscription, int64_t from, int64_t count)
{
	json_t *recurring = json_object_get(first_price(subscription), "recurring");
	const char *unit = tc_text_at(recurring, "interval");
	struct tc_duration duration = { 0 };

	count *= tc_number_at(recurring, "interval_count");
	if (tc_fake_lists("month year", unit))
		duration.months = count * (strcmp(unit, "year") == 0 ? 12 : 1);
	else
		duration.span.sec = count * (strcmp(unit, "week") == 0 ? 7 : 1) * TC_DAY;
	return add_duration(from, duration);
}

/* Counted from the anchor, so that a period that starts on the 31st comes back to the 31st. */
static int64_t period_end_after(json_t *subscription, int64_t start)
{
	int64_t anchor = tc_number_at(subscription, "billing_cycle_anchor"), end = anchor;

	for (int64_t count = 1; end <= start; count++)
		end = add_intervals(subscription, anchor, count);
	return end;
}

/* Older versions of the API have the period on the subscription, and newer ones on its items. */
static void open_period(json_t *subscription, int64_t start)
{
	json_t *period =
		json_pack("{s:I,s:I}", "current_period_start", (json_int_t)start,
			  "current_period_end", (json_int_t)period_end_after(subscription, start));
	json_t *item;
	size_t i;

	json_array_foreach(items_of(subscription), i, item)
		json_object_update(item, period);
	json_object_update_new(subscription, period);
}

static json_t *lines_for(struct tc_fake_db *db, json_t *subscription, int64_t *total)
{
	bool is_free = tc_text_is(subscription, "status", "trialing");
	json_t *lines = json_array(), *item;
	size_t i;

	json_array_foreach(items_of(subscription), i, item) {
		int64_t price = tc_number_at(json_object_get(item, "price"), "unit_amount");
		json_int_t amount = is_free ? 0 : price * tc_number_at(item, "quantity");

		*total += amount;
		json_array_append_new(
			lines,
			json_pack("{s:o,s:s,s:I,s:O,s:{s:O,s:O}}", "id",
				  tc_fake_db_new_id(db, "il"), "object", "line_item", "amount",
				  amount, "quantity", json_object_get(item, "quantity"), "period",
				  "start", json_object_get(item, "current_period_start"), "end",
				  json_object_get(item, "current_period_end")));
	}
	return json_pack("{s:s,s:b,s:o}", "object", "list", "has_more", false, "data", lines);
}

/* Bills the period that has just opened. An invoice's own period is the one that has closed. */
static json_t *draft_invoice(struct tc_fake_db *db, json_t *subscription, const char *reason,
			     int64_t since, int64_t now)
{
	const char *id = tc_text_at(subscription, "id");
	int64_t total = 0;
	json_t *lines = lines_for(db, subscription, &total);
	json_t *invoice = tc_fake_db_add(
		db, "in", "invoice", now,
		json_pack("{s:s,s:s,s:O,s:O,s:O,s:s,s:{s:s,s:{s:s}},s:o}", "status", "draft",
			  "billing_reason", reason, "customer",
			  json_object_get(subscription, "customer"), "test_clock",
			  json_object_get(subscription, "test_clock"), "currency",
			  json_object_get(subscription, "currency"), "subscription", id, "parent",
			  "type", "subscription_details", "subscription_details", "subscription",
			  id, "lines", lines));

	tc_set_number(invoice, "total", total);
	tc_set_number(invoice, "amount_due", total);
	tc_set_number(invoice, "amount_paid", 0);
	tc_set_number(invoice, "period_start", since);
	tc_set_number(invoice, "period_end", now);
	tc_set_number(invoice, "automatically_finalizes_at", now + DRAFT_SECONDS);
	tc_set_text(subscription, "latest_invoice", tc_text_at(invoice, "id"));
	return invoice;
}

static void collect(struct tc_fake_db *db, json_t *invoice, int64_t now)
{
	json_t *transitions = json_pack("{s:I,s:n}", "finalized_at", (json_int_t)now, "paid_at");

	json_object_set_new(invoice, "status_transitions", transitions);
	json_object_set_new(invoice, "automatically_finalizes_at", json_null());
	tc_set_text(invoice, "status", "open");
	tc_fake_db_emit(db, "invoice.finalized", invoice, NULL);

	tc_set_number(transitions, "paid_at", now);
	tc_set_number(invoice, "amount_paid", tc_number_at(invoice, "amount_due"));
	tc_set_text(invoice, "status", "paid");
	tc_fake_db_emit(db, "invoice.paid", invoice, NULL);
	tc_fake_db_emit(db, "invoice.payment_succeeded", invoice, NULL);
}

static int64_t reminder_time(const struct tc_fake_db *db, json_t *subscription)
{
	if (!tc_text_is(subscription, "status", "trialing") ||
	    !json_is_integer(json_object_get(subscription, "trial_end")) ||
	    json_object_get(db->reminded, tc_text_at(subscription, "id")))
		return NOT_DUE;
	return tc_number_at(subscription, "trial_end") - REMINDER_SECONDS;
}

static void remind(struct tc_fake_db *db, json_t *subscription)
{
	json_object_set_new(db->reminded, tc_text_at(subscription, "id"), json_true());
	tc_fake_db_emit(db, "customer.subscription.trial_will_end", subscription, NULL);
}

void tc_billing_start(struct tc_fake_db *db, json_t *subscription, int64_t now)
{
	open_period(subscription, now);

	json_t *invoice = draft_invoice(db, subscription, "subscription_create", now, now);
	tc_fake_db_emit(db, "customer.subscription.created", subscription, NULL);
	tc_fake_db_emit(db, "invoice.created", invoice, NULL);
	collect(db, invoice, now);
	if (reminder_time(db, subscription) <= now)
		remind(db, subscription);
}

bool tc_billing_has_ended(json_t *subscription)
{
	return tc_fake_lists("canceled incomplete_expired", tc_text_at(subscription, "status"));
}

void tc_billing_set_status(struct tc_fake_db *db, json_t *subscription, const char *status,
			   int64_t now, bool announce)
{
	json_t *before = json_deep_copy(subscription);
	bool is_canceled = strcmp(status, "canceled") == 0;

	tc_set_text(subscription, "status", status);
	json_object_set_new(subscription, "canceled_at",
			    is_canceled ? json_integer(now) : json_null());
	json_object_set_new(subscription, "ended_at",
			    tc_billing_has_ended(subscription) ? json_integer(now) : json_null());
	if (announce && is_canceled)
		tc_fake_db_emit(db, "customer.subscription.deleted", subscription, NULL);
	else if (announce)
		tc_fake_db_emit(db, "customer.subscription.updated", subscription,
				json_incref(before));
	json_decref(before);
}

static void renew(struct tc_fake_db *db, json_t *subscription, int64_t now)
{
	int64_t since = tc_number_at(subscription, "current_period_start");

	if (tc_flag_at(subscription, "cancel_at_period_end")) {
		tc_billing_set_status(db, subscription, "canceled", now, true);
		return;
	}

	json_t *before = json_deep_copy(subscription);
	if (tc_text_is(subscription, "status", "trialing"))
		tc_set_text(subscription, "status", "active");
	open_period(subscription, now);

	json_t *invoice = draft_invoice(db, subscription, "subscription_cycle", since, now);
	tc_fake_db_emit(db, "customer.subscription.updated", subscription, before);
	tc_fake_db_emit(db, "invoice.created", invoice, NULL);
}

int64_t tc_billing_latest_target(const struct tc_fake_db *db, json_t *clock)
{
	json_t *subscriptions =
		tc_fake_db_select(db, "subscription", "test_clock", tc_text_at(clock, "id"));
	int64_t now = tc_number_at(clock, "frozen_time");
	int64_t latest =
		add_duration(now, (struct tc_duration){ .months = MONTHS_WITHOUT_SUBSCRIPTIONS });
	json_t *subscription;
	size_t i;

	json_array_foreach(subscriptions, i, subscription) {
		int64_t limit = add_intervals(subscription, now, 2);

		if (!tc_billing_has_ended(subscription) && limit < latest)
			latest = limit;
	}
	json_decref(subscriptions);
	return latest;
}

static int64_t due_time(const struct tc_fake_db *db, json_t *object)
{
	const char *status = tc_text_at(object, "status");

	if (strcmp(status, "draft") == 0)
		return tc_number_at(object, "automatically_finalizes_at");
	if (reminder_time(db, object) != NOT_DUE)
		return reminder_time(db, object);
	if (tc_fake_lists("trialing active past_due unpaid", status))
		return tc_number_at(object, "current_period_end");
	return NOT_DUE;
}

/* The subscription or invoice that is due first, if that is by *when, which it then sets. */
static json_t *first_due(const struct tc_fake_db *db, json_t *clock, int64_t *when)
{
	json_t *first = NULL, *object;
	const char *id;

	json_object_foreach(db->objects, id, object) {
		if (!tc_text_is(object, "test_clock", tc_text_at(clock, "id")))
			continue;

		int64_t due = due_time(db, object);
		if (due < *when || (due == *when && !first)) {
			first = object;
			*when = due;
		}
	}
	return first;
}

void tc_billing_run(struct tc_fake_db *db, json_t *clock, int64_t until)
{
	json_t *object;

	for (int64_t now = until; (object = first_due(db, clock, &now)); now = until) {
		if (tc_text_is(object, "object", "invoice"))
			collect(db, object, now);
		else if (reminder_time(db, object) == now)
			remind(db, object);
		else
			renew(db, object, now);
	}
}

#include "stripe/fake/billing/agenda.h"

#include "stripe/fake/billing/items.h"
#include "stripe/fake/billing/payment.h"
#include "stripe/fake/billing/preview.h"
#include "stripe/fake/billing/schedule.h"
#include "stripe/fake/billing/status.h"
#include "stripe/fake/billing/subscription.h"

#define MOST_MONTHS 72

static void become_overdue(struct tc_fake_call *call, json_t *invoice)
{
	tc_set_null(invoice, "_overdue_at");
	tc_payment_fall_behind(call, invoice);
}

static void resume_collection(struct tc_fake_call *call, json_t *subscription)
{
	json_t *before = tc_view_of(call->db, subscription);

	tc_set_null(subscription, "pause_collection");
	tc_emit_update(call, subscription, before);
}

static void give_notice(struct tc_fake_call *call, json_t *subscription)
{
	tc_set_null(subscription, "_upcoming_at");
	tc_preview_announce(call, subscription);
}

void tc_agenda_expire_session(struct tc_fake_call *call, json_t *session)
{
	tc_set_fields(session, "{s:s,s:n}", "status", "expired", "url");
	tc_emit(call, TC_KIND_SESSION ".expired", session);
}

/* Each deed moves its date or changes the status. In one second, they go in this order. */
static const struct deadline {
	const char *kind, *statuses, *date;
	void (*meet)(struct tc_fake_call *call, json_t *object);
} deadlines[] = {
	{ "subscription", TC_RUNNING, "pause_collection.resumes_at", resume_collection },
	{ "invoice", "draft", "automatically_finalizes_at", tc_payment_collect },
	{ "invoice", "open", "next_payment_attempt", tc_payment_collect },
	{ "invoice", "open", "_overdue_at", become_overdue },
	{ "subscription_schedule", "not_started active", "_step_at", tc_schedule_step },
	{ "subscription", "incomplete", "_expires_at", tc_subscription_expire },
	{ "subscription", TC_RUNNING " paused", "cancel_at", tc_subscription_end },
	{ "subscription", "trialing", "_remind_at", tc_subscription_remind },
	{ "subscription", "trialing active past_due", "_upcoming_at", give_notice },
	{ "subscription", TC_RUNNING, "current_period_end", tc_subscription_renew },
	{ TC_KIND_SESSION, "open", "expires_at", tc_agenda_expire_session },
};

struct entry {
	const struct deadline *deadline;
	json_t *object;
	int64_t when;
};

static struct entry first_due(struct tc_db *db, json_t *clock, int64_t until)
{
	struct entry first = { .when = until + 1 };

	for (const struct deadline *row = deadlines; row < deadlines + TC_LENGTH(deadlines);
	     row++) {
		const char *id;
		json_t *object;

		json_object_foreach(json_object_get(db->objects, row->kind), id, object) {
			json_t *date = tc_status_in(object, row->statuses)
					       ? tc_field(object, row->date)
					       : NULL;

			if (date && json_integer_value(date) < first.when &&
			    tc_text_is(object, "test_clock", tc_id_of(clock)) &&
			    tc_db_find(db, row->kind, id))
				first = (struct entry){ row, object, json_integer_value(date) };
		}
	}
	return first;
}

void tc_agenda_run(struct tc_fake_call *call, json_t *clock, int64_t until)
{
	struct tc_fake_call step = { .db = call->db,
				     .now = call->now,
				     .holds_events = call->holds_events };
	size_t loans = json_array_size(call->db->loans);

	for (struct entry due; (due = first_due(call->db, clock, until)).object;) {
		if (due.when > step.now)
			step.now = due.when;
		if (!clock)
			call->db->own_time = step.now;
		due.deadline->meet(&step, due.object);
		tc_db_cut_loans(call->db, loans);
	}
}

int64_t tc_agenda_latest_target(struct tc_fake_call *call, json_t *clock)
{
	int64_t latest = tc_interval_add(call->now, tc_interval_of("month", MOST_MONTHS), 1);

	if (!clock)
		return latest;
	TC_EACH_IN(subscription,
		   tc_db_select(call->db, "subscription", "test_clock", tc_id_of(clock))) {
		int64_t limit = tc_interval_add(
			call->now, tc_price_interval(tc_items_price(call, subscription)), 2);

		if (!tc_status_has_ended(subscription) && limit < latest)
			latest = limit;
	}
	return latest;
}

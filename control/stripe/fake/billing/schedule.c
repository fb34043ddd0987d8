#include "stripe/fake/billing/schedule.h"

#include "stripe/fake/billing/change.h"
#include "stripe/fake/billing/phases.h"
#include "stripe/fake/billing/status.h"
#include "stripe/fake/billing/subscription.h"

static void enter(json_t *schedule, json_t *phase)
{
	tc_set_fields(schedule, "{s:s,s:{},s:O}", "status", "active", "current_phase", "_step_at",
		      tc_field(phase, "end_date"));
	tc_copy_fields(tc_field(schedule, "current_phase"), phase, "start_date end_date");
}

/* In its last phase, a schedule that ends by canceling gives the subscription its `cancel_at`. */
static json_t *params_for(struct tc_fake_call *call, json_t *schedule, json_t *phase)
{
	json_t *subscription = tc_db_linked(call->db, schedule, "subscription");
	json_t *params = tc_phases_params(call, phase, subscription);
	json_t *phases = tc_field(schedule, "phases");
	bool ends = tc_text_is(schedule, "end_behavior", "cancel") &&
		    phase == json_array_get(phases, json_array_size(phases) - 1);
	json_t *cancel_at = ends ? tc_field(phase, "end_date") : json_null();

	if (!json_equal(cancel_at, json_object_get(subscription, "cancel_at")))
		json_object_set(params, "cancel_at", cancel_at);
	return params;
}

void tc_schedule_adopt(json_t *schedule, json_t *subscription)
{
	enter(schedule, json_array_get(tc_field(schedule, "phases"), 0));
	tc_set_text(schedule, "subscription", tc_id_of(subscription));
	tc_copy_fields(schedule, subscription, "billing_mode");
	tc_set_text(subscription, "schedule", tc_id_of(schedule));
}

bool tc_schedule_start(struct tc_fake_call *call, json_t *schedule)
{
	json_t *params =
		params_for(call, schedule, json_array_get(tc_field(schedule, "phases"), 0));

	tc_copy_fields(params, schedule, "billing_mode");
	tc_copy_fields(params, tc_field(schedule, "default_settings"), "default_payment_method");

	json_t *subscription =
		tc_subscription_draft(call, tc_db_linked(call->db, schedule, "customer"), params);
	if (!subscription)
		return false;
	tc_schedule_adopt(schedule, subscription);
	tc_emit(call, "customer.subscription.created", subscription);
	tc_emit(call, "invoice.created", tc_db_linked(call->db, subscription, "latest_invoice"));
	tc_subscription_remind(call, subscription);
	return true;
}

void tc_schedule_release(struct tc_fake_call *call, json_t *schedule, bool keeps_cancel_date)
{
	json_t *subscription = tc_db_linked(call->db, schedule, "subscription");

	tc_set_fields(schedule, "{s:s,s:I,s:O?,s:n,s:n}", "status", "released", "released_at",
		      call->now, "released_subscription", tc_field(subscription, "id"),
		      "subscription", "current_phase");
	tc_emit(call, "subscription_schedule.released", schedule);
	if (!subscription)
		return;

	json_t *before = tc_view_of(call->db, subscription), *invoice;
	tc_set_null(subscription, "schedule");
	if (!keeps_cancel_date && tc_text_is(schedule, "end_behavior", "cancel"))
		tc_change_draft(call, subscription,
				tc_db_lend(call->db, json_pack("{s:n}", "cancel_at")), &invoice);
	tc_emit_update(call, subscription, before);
}

static void finish(struct tc_fake_call *call, json_t *schedule)
{
	json_t *subscription = tc_db_linked(call->db, schedule, "subscription");

	if (tc_text_is(schedule, "end_behavior", "release")) {
		tc_schedule_release(call, schedule, true);
		return;
	}
	tc_set_fields(schedule, "{s:s,s:I,s:n}", "status", "completed", "completed_at", call->now,
		      "current_phase");
	tc_subscription_end(call, subscription);
	tc_emit(call, "subscription_schedule.completed", schedule);
}

bool tc_schedule_follow(struct tc_fake_call *call, json_t *schedule, const char *proration_behavior)
{
	json_t *phase = tc_phases_current(call, schedule);

	if (!phase) {
		finish(call, schedule);
		return true;
	}

	json_t *params = params_for(call, schedule, phase);
	if (proration_behavior)
		tc_set_text(params, "proration_behavior", proration_behavior);
	enter(schedule, phase);
	return tc_change_apply(call, tc_db_linked(call->db, schedule, "subscription"), params);
}

/* A step that cannot be taken, as when the customer has no room for another subscription, leaves
 * nothing behind but a canceled schedule. */
void tc_schedule_step(struct tc_fake_call *call, json_t *schedule)
{
	json_t *before = tc_view_of(call->db, schedule);
	struct tc_db_savepoint savepoint;

	tc_db_begin(call->db, &savepoint);
	schedule = tc_db_find(call->db, "subscription_schedule", tc_id_of(before));
	if (tc_status_in(schedule, "not_started") ? tc_schedule_start(call, schedule)
						  : tc_schedule_follow(call, schedule, NULL)) {
		tc_db_commit(call->db);
		if (tc_status_in(schedule, "active"))
			tc_emit_update(call, schedule, before);
		return;
	}
	tc_db_undo(call->db);
	tc_status_cancel_schedule(call, schedule);
}

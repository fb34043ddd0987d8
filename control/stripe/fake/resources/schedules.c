/* Subscription schedules. */
#include "stripe/fake/billing/change.h"
#include "stripe/fake/billing/phases.h"
#include "stripe/fake/billing/schedule.h"
#include "stripe/fake/billing/status.h"
#include "stripe/fake/billing/terms.h"
#include "stripe/fake/billing/wallet.h"
#include "stripe/fake/resources/handlers.h"

#define UNFINISHED "not_started active"

static json_t *new_schedule(struct tc_fake_call *call, json_t *customer)
{
	json_t *schedule = tc_db_add(call->db, "subscription_schedule", call->now);

	tc_set_text(schedule, "customer", tc_id_of(customer));
	tc_copy_fields(schedule, customer, "test_clock");
	return schedule;
}

static json_t *take_over(struct tc_fake_call *call, json_t *subscription, json_t *params)
{
	if (json_object_size(params) > 1 + (size_t)(tc_field(params, "expand") != NULL))
		return tc_refuse(call, NULL, "from_subscription",
				 "from_subscription goes with no other parameter.");
	if (!tc_require_status(call, subscription, TC_RUNNING, "scheduled"))
		return NULL;
	if (tc_field(subscription, "schedule"))
		return tc_refuse(call, NULL, "from_subscription",
				 "This subscription has a schedule already.");

	json_t *before = tc_view_of(call->db, subscription);
	json_t *schedule = new_schedule(call, tc_db_linked(call->db, subscription, "customer"));
	if (!tc_phases_copy(call, schedule, subscription))
		return NULL;
	tc_copy_fields(tc_field(schedule, "default_settings"), subscription,
		       "default_payment_method collection_method description");
	tc_schedule_adopt(schedule, subscription);
	tc_emit_update(call, subscription, before);
	return tc_emit(call, "subscription_schedule.created", schedule);
}

/* Sets the phases of a schedule that has not started, and starts it if its time is now. */
static bool plan(struct tc_fake_call *call, json_t *schedule, json_t *phases, int64_t start)
{
	if (start < call->now)
		return tc_refuse(call, NULL, "start_date",
				 "The fake does not backdate a schedule.");
	tc_set_number(schedule, "_step_at", start);
	return tc_phases_set(call, schedule, phases, start) &&
	       (start > call->now || tc_schedule_start(call, schedule));
}

json_t *tc_fake_create_schedule(struct tc_fake_call *call, json_t *object TC_UNUSED, json_t *params)
{
	json_t *customer = tc_db_linked(call->db, params, "customer");

	if (tc_field(params, "from_subscription"))
		return take_over(call, tc_db_linked(call->db, params, "from_subscription"), params);
	if (!customer || !tc_field(params, "start_date"))
		return tc_refuse_missing(call, customer ? "start_date" : "customer");

	json_t *schedule = new_schedule(call, customer);
	tc_copy_fields(schedule, params, "end_behavior metadata default_settings");
	tc_terms_set_mode(call, schedule, params);
	if (!tc_wallet_holds(call, customer, tc_field(params, "default_settings"),
			     "default_payment_method") ||
	    !plan(call, schedule, tc_field(params, "phases"),
		  tc_number_or(params, "start_date", call->now)))
		return NULL;
	return tc_emit(call, "subscription_schedule.created", schedule);
}

/* The phases that are over may be left out, but the current one keeps its start. */
static bool replan(struct tc_fake_call *call, json_t *schedule, json_t *phases)
{
	json_t *first = json_array_get(phases, 0);
	int64_t start = tc_number_or(first, "start_date", call->now);
	int64_t current = tc_number_at(tc_field(schedule, "current_phase"), "start_date");

	if (!tc_field(first, "start_date"))
		return tc_refuse_missing(call, "phases[0][start_date]");
	if (tc_status_in(schedule, "not_started"))
		return plan(call, schedule, phases, start);
	if (!tc_phases_set(call, schedule, phases, start))
		return false;
	TC_EACH_IN(phase, tc_field(schedule, "phases"))
		if (tc_number_at(phase, "start_date") == current &&
		    tc_number_at(phase, "end_date") >= call->now)
			return true;
	return tc_refuse(call, NULL, "phases",
			 "The current phase must keep its start_date, and cannot end in the past.");
}

json_t *tc_fake_update_schedule(struct tc_fake_call *call, json_t *schedule, json_t *params)
{
	json_t *before = tc_view_of(call->db, schedule), *phases = tc_field(params, "phases");

	if (!tc_require_status(call, schedule, UNFINISHED, "updated"))
		return NULL;
	tc_copy_fields(schedule, params, "end_behavior metadata");
	if (phases && !replan(call, schedule, phases))
		return NULL;
	if (tc_status_in(before, "active") && (phases || tc_field(params, "end_behavior")) &&
	    !tc_schedule_follow(call, schedule,
				tc_text_or(params, "proration_behavior", "create_prorations")))
		return NULL;
	return tc_emit_update(call, schedule, before);
}

json_t *tc_fake_release_schedule(struct tc_fake_call *call, json_t *schedule, json_t *params)
{
	if (!tc_require_status(call, schedule, UNFINISHED, "released"))
		return NULL;
	tc_schedule_release(call, schedule, tc_flag_at(params, "preserve_cancel_date"));
	return schedule;
}

json_t *tc_fake_cancel_schedule(struct tc_fake_call *call, json_t *schedule, json_t *params)
{
	json_t *subscription = tc_db_linked(call->db, schedule, "subscription");

	if (!tc_require_status(call, schedule, UNFINISHED, "canceled"))
		return NULL;
	if (!subscription) {
		tc_status_cancel_schedule(call, schedule);
		return schedule;
	}
	json_object_update_missing_new(
		params, json_pack("{s:b,s:b}", "invoice_now", true, "prorate", true));
	return tc_change_cancel(call, subscription, params) ? schedule : NULL;
}

/* Test clocks, and the fake's own. An advance bills at once, so that its webhooks go out while it
 * is still "advancing", as Stripe's do. */
#include <inttypes.h>

#include "clock/sys.h"
#include "stripe/api/target.h"
#include "stripe/fake/billing/agenda.h"
#include "stripe/fake/resources/handlers.h"
#include "text/calendar.h"
#include "text/duration.h"

#define LIFETIME (30 * TC_DAY)

static const char *const customers_kinds[] = { "subscription",	 "subscription_schedule",
					       "invoice",	 "invoiceitem",
					       "payment_method", "setup_intent",
					       TC_KIND_SESSION };

static bool is_free(struct tc_fake_call *call, json_t *customer)
{
	bool has_history = tc_field(customer, "test_clock");

	for (size_t i = 0; i < TC_LENGTH(customers_kinds); i++)
		TC_EACH_IN(held, tc_db_select(call->db, customers_kinds[i], "customer",
					      tc_id_of(customer)))
			has_history |= json_object_get(held, "test_clock") != NULL;
	return !has_history ||
	       tc_refuse(
		       call, NULL, "customer",
		       "The fake attaches only a customer with no clock, who has not been billed.");
}

json_t *tc_fake_create_clock(struct tc_fake_call *call, json_t *object TC_UNUSED, json_t *params)
{
	struct tc_db *db = call->db;
	json_t *customer = tc_db_linked(db, params, "customer");

	if (customer && !is_free(call, customer))
		return NULL;
	if ((int64_t)json_array_size(tc_db_select(db, TC_KIND_CLOCK, NULL, NULL)) >= db->max_clocks)
		return tc_refuse(call, NULL, NULL,
				 "This account has reached its limit of %" PRId64 " test clocks.",
				 db->max_clocks);

	json_t *clock = tc_db_add(db, TC_KIND_CLOCK, call->now);
	tc_set_number(clock, "deletes_after", call->now + LIFETIME);
	tc_copy_fields(clock, params, "frozen_time name");
	if (customer)
		tc_set_text(customer, "test_clock", tc_id_of(clock));
	return tc_emit(call, TC_KIND_CLOCK ".created", clock);
}

static struct tc_text format_as_stripe(int64_t when)
{
	struct tc_date date = tc_calendar_from_unix(when);
	struct tc_text text;

	snprintf(text.text, sizeof(text.text), "%" PRId64 " (%04d-%02d-%02d %02d:%02d:%02d UTC)",
		 when, date.year, date.month, date.day, date.hour, date.minute, date.second);
	return text;
}

json_t *tc_fake_advance_clock(struct tc_fake_call *call, json_t *clock, json_t *params)
{
	int64_t to = tc_number_at(params, "frozen_time");
	int64_t latest = tc_agenda_latest_target(call, clock);

	if (!tc_status_in(clock, "ready"))
		return tc_refuse(call, NULL, NULL, "A test clock in status %s cannot be advanced.",
				 tc_text_at(clock, "status"));
	if (to <= call->now)
		return tc_refuse(call, NULL, "frozen_time",
				 "The new frozen_time must be after the present one, %s.",
				 format_as_stripe(call->now).text);
	if (to > latest)
		return tc_refuse(
			call, NULL, "frozen_time",
			"The frozen time of this clock is %s. You can only advance it up to "
			"%s. One advance covers at most two intervals of its shortest "
			"subscription.",
			format_as_stripe(call->now).text, format_as_stripe(latest).text);

	tc_set_fields(clock, "{s:s,s:{s:{s:I}}}", "status", "advancing", "status_details",
		      "advancing", "target_frozen_time", to);
	tc_set_number(call->db->advances, tc_id_of(clock),
		      tc_to_nanos(tc_add(tc_real_now(), call->db->advancing_for)));
	tc_emit(call, TC_KIND_CLOCK ".advancing", clock);
	tc_agenda_run(call, clock, to);
	return clock;
}

static json_t *end_advance(struct tc_db *db, json_t *clock, const char *status)
{
	json_t *target = tc_field(clock, "status_details.advancing.target_frozen_time");
	struct tc_fake_call call = { .db = db };

	tc_set_text(clock, "status", status);
	if (target && tc_status_in(clock, "ready"))
		json_object_set(clock, "frozen_time", target);
	json_object_set_new(clock, "status_details", json_object());
	json_object_del(db->advances, tc_id_of(clock));
	if (tc_status_in(clock, "ready"))
		tc_emit(&call, TC_KIND_CLOCK ".ready", clock);
	else if (tc_status_in(clock, "internal_failure"))
		tc_emit(&call, TC_KIND_CLOCK ".internal_failure", clock);
	return clock;
}

tc_time tc_fake_finish_advances(struct tc_db *db)
{
	json_t *advances = tc_db_lend(db, json_copy(db->advances)), *end;
	tc_time soonest = TC_NEVER;
	const char *id;

	json_object_foreach(advances, id, end) {
		tc_time left = tc_until(tc_real_now(), tc_nanos(json_integer_value(end)));
		json_t *clock = tc_db_find(db, TC_KIND_CLOCK, id);

		if (!tc_status_in(clock, "advancing")) /* the request was undone */
			json_object_del(db->advances, id);
		else if (!tc_positive(left))
			end_advance(db, clock, "ready");
		soonest = tc_min(soonest, left);
	}
	tc_db_cut_loans(db, 0);
	return soonest;
}

json_t *tc_fake_set_clock_status(struct tc_fake_call *call, json_t *clock, json_t *params)
{
	return end_advance(call->db, clock, tc_text_at(params, "status"));
}

static void delete_with_belongings(struct tc_db *db, json_t *customer)
{
	TC_EACH_IN(subscription, tc_db_select(db, "subscription", "customer", tc_id_of(customer)))
		TC_EACH_IN(item, tc_db_select(db, "subscription_item", "subscription",
					      tc_id_of(subscription)))
			tc_db_delete(item);
	for (size_t i = 0; i < TC_LENGTH(customers_kinds); i++)
		TC_EACH_IN(held,
			   tc_db_select(db, customers_kinds[i], "customer", tc_id_of(customer)))
			tc_db_delete(held);
	tc_db_delete(customer);
}

json_t *tc_fake_delete_clock(struct tc_fake_call *call, json_t *clock, json_t *params TC_UNUSED)
{
	const char *id;
	json_t *customer;

	/* A customer who is deleted already has left invoices and subscriptions. */
	json_object_foreach(json_object_get(call->db->objects, "customer"), id, customer)
		if (tc_text_is(customer, "test_clock", tc_id_of(clock)))
			delete_with_belongings(call->db, customer);
	tc_db_delete(tc_emit(call, TC_KIND_CLOCK ".deleted", clock));
	return tc_view_of_deleted(call->db, clock);
}

json_t *tc_fake_show_own_clock(struct tc_fake_call *call, json_t *object TC_UNUSED,
			       json_t *params TC_UNUSED)
{
	struct tc_db *db = call->db;

	return tc_db_lend(db, json_pack("{s:I,s:b,s:I}", "now", tc_db_time_on(db, NULL), "frozen",
					db->has_own_clock, "pending_webhooks",
					(json_int_t)json_array_size(db->outbox)));
}

json_t *tc_fake_advance_own_clock(struct tc_fake_call *call, json_t *object, json_t *params)
{
	struct tc_target requested = { tc_text_at(params, "by"), tc_text_at(params, "to") };
	int64_t latest = tc_agenda_latest_target(call, NULL), to;
	const char *param = *requested.to ? "to" : "by";
	struct tc_problem problem;

	if (!call->db->has_own_clock)
		return tc_refuse(call, NULL, NULL, "The fake is on real time; start it with --at.");
	if (!tc_at_most_one(call, params, "by", "to"))
		return NULL;
	if (!tc_field(params, param))
		return tc_refuse_missing(call, param);
	if (tc_target_resolve(requested, call->now, &to, &problem) < 0)
		return tc_refuse(call, NULL, param, "%s.", problem.text);
	if (to > latest)
		return tc_refuse(call, NULL, param, "One advance goes up to %s at most.",
				 format_as_stripe(latest).text);
	call->holds_events = json_is_false(tc_field(params, "webhooks"));
	tc_agenda_run(call, NULL, to);
	call->db->own_time = to;
	return tc_fake_show_own_clock(call, object, params);
}

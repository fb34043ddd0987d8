#include "stripe/fake/billing/phases.h"

#include "stripe/fake/billing/items.h"
#include "stripe/fake/billing/terms.h"

#define MAX_PHASES 20

static json_t *first_price(struct tc_fake_call *call, json_t *phase)
{
	return tc_db_linked(call->db, json_array_get(tc_field(phase, "items"), 0), "price");
}

static json_t *with_price_of(json_t *items, json_t *item)
{
	TC_EACH_IN(other, items)
		if (tc_text_is(other, "price", tc_text_at(item, "price")))
			return other;
	return NULL;
}

/* One that the schedule has already may stay, though it has become inactive. */
static json_t *price_for(struct tc_fake_call *call, json_t *schedule, json_t *wanted)
{
	TC_EACH_IN(phase, tc_field(schedule, "phases"))
		if (with_price_of(tc_field(phase, "items"), wanted))
			tc_set_fields(wanted, "{s:b}", "_was_accepted", true);
	return tc_price_for(call, wanted);
}

/* Checks now all that would stop the phase from beginning later. */
static bool add_item(struct tc_fake_call *call, json_t *schedule, json_t *phase, json_t *wanted)
{
	json_t *price = price_for(call, schedule, wanted), *first = first_price(call, phase);

	if (!price)
		return false;
	if (!tc_field(schedule, "_currency"))
		tc_set_text(schedule, "_currency", tc_text_at(price, "currency"));
	if (!tc_field(price, "recurring") || (first && !tc_price_recurs_like(price, first)) ||
	    !tc_text_is(price, "currency", tc_text_at(schedule, "_currency")))
		return tc_refuse(call, NULL, "phases",
				 "The prices of a phase must recur at one interval, and be in %s.",
				 tc_text_at(schedule, "_currency"));
	TC_EACH_IN(other, tc_field(phase, "items"))
		if (tc_text_is(other, "price", tc_id_of(price)))
			return tc_refuse(call, NULL, "phases", "A phase has the price %s twice.",
					 tc_id_of(price));

	json_t *item = tc_shape_new("phase_item");
	tc_set_fields(item, "{s:s,s:s}", "price", tc_id_of(price), "plan", tc_id_of(price));
	tc_copy_fields(item, wanted, "quantity metadata");
	tc_copy_fields(phase, price, "currency");
	json_array_append_new(tc_field(phase, "items"), item);
	return true;
}

/* With no length given, a phase lasts one interval. */
static int64_t end_of(struct tc_fake_call *call, json_t *phase, json_t *wanted, int64_t start)
{
	json_t *duration = tc_field(wanted, "duration");
	struct tc_interval interval =
		duration ? tc_interval_of(tc_text_at(duration, "interval"),
					  tc_number_or(duration, "interval_count", 1))
			 : tc_price_interval(first_price(call, phase));

	if (tc_field(wanted, "end_date"))
		return tc_number_or(wanted, "end_date", call->now);
	return tc_interval_add(start, interval, tc_number_or(wanted, "iterations", 1));
}

static bool set_dates(struct tc_fake_call *call, json_t *phase, json_t *wanted, int64_t start)
{
	int64_t end = end_of(call, phase, wanted, start);

	if (!tc_at_most_one(call, wanted, "end_date", "duration") ||
	    !tc_at_most_one(call, wanted, "end_date", "iterations") ||
	    !tc_at_most_one(call, wanted, "duration", "iterations"))
		return false;
	if (end <= start || (tc_field(wanted, "start_date") &&
			     tc_number_or(wanted, "start_date", call->now) != start))
		return tc_refuse(
			call, NULL, "phases",
			"Each phase must start where the one before it ends, and end later.");
	tc_set_fields(phase, "{s:I,s:I}", "start_date", start, "end_date", end);
	if (tc_flag_at(wanted, "trial"))
		tc_set_number(phase, "trial_end", end);

	int64_t trial_end = tc_number_or(phase, "trial_end", start);
	if (trial_end < start || trial_end > end || trial_end - start > TC_MAX_TRIAL_DAYS * TC_DAY)
		return tc_refuse(call, NULL, "phases",
				 "A trial must end within its phase, and within %d days.",
				 TC_MAX_TRIAL_DAYS);
	return true;
}

bool tc_phases_set(struct tc_fake_call *call, json_t *schedule, json_t *wanted, int64_t start)
{
	json_t *phases = tc_db_lend(call->db, json_array());

	if (json_array_size(wanted) == 0 || json_array_size(wanted) > MAX_PHASES)
		return tc_refuse(call, NULL, "phases", "A schedule has 1 to %d phases.",
				 MAX_PHASES);
	TC_EACH_IN(one, wanted) {
		json_t *phase = tc_shape_new("phase");

		json_array_append_new(phases, phase);
		tc_copy_fields(phase, one, "metadata proration_behavior trial_end");
		TC_EACH_IN(item, tc_field(one, "items"))
			if (!add_item(call, schedule, phase, item))
				return false;
		if (!set_dates(call, phase, one, start))
			return false;
		start = tc_number_at(phase, "end_date");
	}
	json_object_set(schedule, "phases", phases);
	return true;
}

bool tc_phases_copy(struct tc_fake_call *call, json_t *schedule, json_t *subscription)
{
	struct tc_period period = tc_items_period(subscription);
	json_t *items = json_array();
	json_t *wanted = json_pack("[{s:o,s:I,s:b}]", "items", items, "end_date", period.end,
				   "trial", tc_status_in(subscription, "trialing"));

	TC_EACH_IN(item, tc_items_of(call, subscription))
		json_array_append_new(items,
				      json_pack("{s:O,s:O,s:b}", "price", tc_field(item, "price"),
						"quantity", tc_field(item, "quantity"),
						"_was_accepted", true));
	return tc_phases_set(call, schedule, tc_db_lend(call->db, wanted), period.start);
}

json_t *tc_phases_current(struct tc_fake_call *call, json_t *schedule)
{
	TC_EACH_IN(phase, tc_field(schedule, "phases"))
		if (tc_number_at(phase, "end_date") > call->now)
			return phase;
	return NULL;
}

json_t *tc_phases_params(struct tc_fake_call *call, json_t *phase, json_t *subscription)
{
	json_t *held = tc_items_of(call, subscription), *items = json_array();
	json_t *params = tc_db_lend(call->db, json_pack("{s:o,s:{}}", "items", items, "metadata"));

	TC_EACH_IN(item, held)
		if (!with_price_of(tc_field(phase, "items"), item))
			json_array_append_new(items, json_pack("{s:s,s:b}", "id", tc_id_of(item),
							       "deleted", true));
	TC_EACH_IN(item, tc_field(phase, "items")) {
		json_t *wanted = json_pack("{s:O*,s:b,s:{}}", "id",
					   tc_field(with_price_of(held, item), "id"),
					   "_was_accepted", true, "metadata");

		tc_copy_fields(wanted, item, "price quantity metadata");
		json_array_append_new(items, wanted);
	}
	tc_copy_fields(params, phase, "metadata proration_behavior");
	if (tc_number_or(phase, "trial_end", call->now) > call->now)
		tc_copy_fields(params, phase, "trial_end");
	return params;
}

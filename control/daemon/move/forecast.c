#include "daemon/move/forecast.h"

#include "daemon/base/json_time.h"

/* A step at which the ticker would be woken much less often, or NULL if it would stay exact. */
static json_t *faster_resolution(const struct tc_planner *planner,
				 const struct tc_schedule *schedule, tc_time period)
{
	static const int64_t steps[] = { 1, 60, 3600, TC_DAY };
	tc_time length = tc_sub(planner->plan.target, planner->plan.start);
	tc_time worthwhile = tc_multiply(tc_max(period, schedule->planned_step), 2);

	if (tc_divide(length, period) < TC_AFFORDABLE)
		return NULL;
	if (planner->plan.coalescing.whom != TC_COALESCE_ALL &&
	    tc_before(worthwhile, tc_coalescing_step_for(tc_max(length, planner->plan.length))))
		return json_string("auto");
	for (size_t i = 0; i < TC_LENGTH(steps); i++)
		if (tc_before(worthwhile, tc_seconds(steps[i])))
			return tc_json_span(tc_seconds(steps[i]));
	return NULL;
}

static json_t *describe(const struct tc_planner *planner, const struct tc_waiter *waiter)
{
	tc_time period = tc_planner_period(&waiter->schedule);
	json_t *ticker = tc_waiter_describe(waiter);

	json_object_set_new(ticker, "period",
			    tc_json_span(tc_max(period, waiter->schedule.planned_step)));
	return json_pack("{s:o,s:o*}", "ticker", ticker, "resolution",
			 faster_resolution(planner, &waiter->schedule, period));
}

void tc_forecast_note_wakeup(struct tc_forecast *forecast, const struct tc_waiter *waiter)
{
	if (waiter->schedule.from_the_start)
		return;
	/* One is as good as another, and describing each would slow the advance. */
	if (forecast->new_wakeups++ % 64 == 0) {
		json_decref(forecast->new_waiter);
		forecast->new_waiter = tc_waiter_describe(waiter);
	}
}

json_t *tc_forecast_report(const struct tc_forecast *forecast, const struct tc_stepper *stepper,
			   int64_t wakeups, tc_time took)
{
	const struct tc_planner *planner = &stepper->planner;
	const struct tc_waiter *busiest = NULL;
	double most = 0, to_come = 0, of_others = (double)forecast->new_wakeups;
	double gone = tc_to_double(tc_sub(planner->now, planner->plan.start));

	if (wakeups < 2 || gone <= 0)
		return NULL;
	TC_EACH_WAITER(waiter, &stepper->watch->waiters) {
		const struct tc_schedule *schedule = &waiter->schedule;

		if (!tc_waiter_member(waiter))
			continue;

		double own = tc_planner_forecast(planner, schedule);
		to_come += own;
		if (schedule->wakeups >= 2 && own > most) {
			most = own;
			busiest = waiter;
		}
		if (!schedule->from_the_start)
			of_others -= (double)schedule->wakeups;
	}

	/* Those that have ended are taken to be followed by more, as in `while sleep 1`. */
	double of_successors =
		of_others * tc_to_double(tc_sub(planner->plan.target, planner->now)) / gone;
	json_t *json = busiest && most >= of_successors
			       ? describe(planner, busiest)
			       : json_pack("{s:O*}", "ticker",
					   of_successors > to_come ? forecast->new_waiter : NULL);
	json_object_set_new(
		json, "seconds",
		json_real((to_come + of_successors) * tc_to_double(took) / (double)(wakeups - 1)));
	return json;
}

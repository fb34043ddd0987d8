#include "daemon/plan/planner.h"

void tc_planner_begin(struct tc_planner *planner, struct tc_plan plan)
{
	planner->plan = plan;
	planner->now = plan.start;
	planner->queue.count = 0;
	planner->suspended = false;
}

static tc_time horizon(const struct tc_planner *planner)
{
	return planner->plan.open_ended ? planner->now : planner->plan.target;
}

tc_time tc_planner_resolution(const struct tc_planner *planner)
{
	const struct tc_plan *plan = &planner->plan;

	if (plan->coalescing.whom == TC_COALESCE_NONE)
		return TC_ZERO;
	if (tc_positive(plan->coalescing.step))
		return tc_min(plan->coalescing.step, TC_LONGEST_STEP);
	return tc_coalescing_step_for(tc_max(tc_sub(horizon(planner), plan->start), plan->length));
}

/* The step that it gets if it does nothing for long enough. */
static tc_time longest_step(const struct tc_planner *planner, const struct tc_schedule *schedule)
{
	tc_time step = tc_planner_resolution(planner);

	if (planner->plan.coalescing.whom != TC_COALESCE_IDLE)
		return step;
	if (schedule->housekeeping)
		step = tc_seconds(TC_DAY);
	return tc_min(tc_max(step, schedule->min_step), TC_LONGEST_STEP);
}

/* Each divides the next, so that tickers with different steps still share their stops. */
static tc_time round_step(tc_time at_most)
{
	static const int64_t millis[] = {
		86400000, 3600000, 600000, 60000, 10000, 1000, 100, 10, 1
	};

	for (size_t i = 0; i < TC_LENGTH(millis); i++)
		if (!tc_before(at_most, tc_millis(millis[i])))
			return tc_millis(millis[i]);
	return TC_ZERO;
}

static tc_time present_step(const struct tc_planner *planner, const struct tc_schedule *schedule)
{
	tc_time longest = longest_step(planner, schedule);

	if (planner->plan.coalescing.whom != TC_COALESCE_IDLE)
		return longest;

	tc_time tenth = tc_nanos(tc_to_nanos(tc_until(schedule->last_active, planner->now)) / 10);
	return tc_min(tc_max(round_step(tenth), schedule->min_step), longest);
}

tc_time tc_planner_period(const struct tc_schedule *schedule)
{
	int64_t elapsed = tc_to_nanos(tc_sub(schedule->last_wake, schedule->first_wake));

	return schedule->is_ticker
		       ? schedule->period
		       : tc_max(tc_nanos(elapsed / (schedule->wakeups - 1)), tc_nanos(1));
}

static bool ticks_too_often(const struct tc_planner *planner, const struct tc_schedule *schedule)
{
	tc_time period = tc_planner_period(schedule);

	/* Grace can leave a job that means to wake once a step a hair faster than that. */
	return tc_before(period, tc_scale(longest_step(planner, schedule), 0.999)) &&
	       tc_divide(tc_sub(horizon(planner), schedule->first_wake), period) >= TC_AFFORDABLE;
}

static bool is_ticker(const struct tc_planner *planner, struct tc_schedule *schedule)
{
	if (!schedule->is_ticker && ticks_too_often(planner, schedule)) {
		schedule->period = tc_planner_period(schedule);
		schedule->is_ticker = true;
	}
	return schedule->is_ticker;
}

static int64_t exact_wakeups(const struct tc_schedule *schedule)
{
	return schedule->housekeeping && tc_positive(schedule->min_step) ? TC_TO_FIND_A_PERIOD
									 : TC_ALWAYS_EXACT;
}

/* Zero if its present wait is exact, as even a ticker's long ones are. */
static tc_time step_for(const struct tc_planner *planner, struct tc_schedule *schedule)
{
	if (planner->suspended || schedule->wakeups < exact_wakeups(schedule) ||
	    tc_before(planner->plan.target, schedule->due) ||
	    (planner->plan.coalescing.whom == TC_COALESCE_IDLE &&
	     !tc_before(schedule->exact_until, schedule->due)))
		return TC_ZERO;

	tc_time step = present_step(planner, schedule);
	return tc_before(tc_until(schedule->last_wake, schedule->due), step) &&
			       is_ticker(planner, schedule)
		       ? step
		       : TC_ZERO;
}

static tc_time stop_for(const struct tc_planner *planner, struct tc_schedule *schedule)
{
	tc_time stop = schedule->due;

	schedule->planned_step = step_for(planner, schedule);
	if (tc_positive(schedule->planned_step))
		stop = tc_min(tc_round_up(stop, schedule->planned_step), planner->plan.target);
	return tc_max(stop, planner->now);
}

double tc_planner_forecast(const struct tc_planner *planner, const struct tc_schedule *schedule)
{
	if (schedule->wakeups < 2)
		return schedule->place && !tc_before(planner->plan.target, schedule->due);

	double left = tc_to_double(tc_until(planner->now, planner->plan.target));
	/* Its present wait may say more than a few short ones at its start. */
	tc_time present = schedule->place ? tc_until(schedule->last_wake, schedule->due) : TC_ZERO;
	double period = tc_to_double(tc_max(tc_planner_period(schedule), present)),
	       every = left / period;
	if (!ticks_too_often(planner, schedule))
		return every;

	/* One that has done nothing for the latter half of its time is taken to stay idle. */
	bool idle = !tc_before(tc_sub(planner->now, schedule->last_active),
			       tc_sub(schedule->last_active, schedule->first_wake));
	double step = tc_to_double(idle ? longest_step(planner, schedule)
					: present_step(planner, schedule));
	double exact = schedule->wakeups < exact_wakeups(schedule)
			       ? (double)(exact_wakeups(schedule) - schedule->wakeups)
			       : 0;
	return step > period && exact + left / step < every ? exact + left / step : every;
}

static bool goes_first(const struct tc_schedule *a, const struct tc_schedule *b)
{
	return tc_before(a->stop, b->stop) ||
	       (tc_equal(a->stop, b->stop) && tc_before(a->due, b->due));
}

static void put(struct tc_planner *planner, size_t index, struct tc_schedule *schedule)
{
	planner->queue.at[index] = schedule;
	schedule->place = index + 1;
}

/* Moves a hole up or down the heap to where the schedule belongs, and fills it. */
static void sift(struct tc_planner *planner, size_t hole, struct tc_schedule *schedule)
{
	struct tc_schedule **queue = planner->queue.at;

	for (; hole > 0 && goes_first(schedule, queue[(hole - 1) / 2]); hole = (hole - 1) / 2)
		put(planner, hole, queue[(hole - 1) / 2]);
	for (size_t child; (child = 2 * hole + 1) < planner->queue.count; hole = child) {
		if (child + 1 < planner->queue.count && goes_first(queue[child + 1], queue[child]))
			child++;
		if (!goes_first(queue[child], schedule))
			break;
		put(planner, hole, queue[child]);
	}
	put(planner, hole, schedule);
}

void tc_planner_remove(struct tc_planner *planner, struct tc_schedule *schedule)
{
	if (!schedule->place)
		return;

	struct tc_schedule *last = planner->queue.at[--planner->queue.count];
	if (last != schedule)
		sift(planner, schedule->place - 1, last);
	schedule->place = 0;
	schedule->left_at = planner->now;
}

void tc_planner_add(struct tc_planner *planner, struct tc_schedule *schedule, tc_time due)
{
	tc_planner_remove(planner, schedule);
	schedule->due = due;
	schedule->stop = stop_for(planner, schedule);
	TC_ARRAY_APPEND(planner->queue, schedule);
	sift(planner, planner->queue.count - 1, schedule);
}

void tc_planner_note_activity(struct tc_planner *planner, struct tc_schedule *schedule)
{
	if (schedule->housekeeping && schedule->wakeups > 0)
		schedule->exact_until = tc_add(planner->now, tc_seconds(1));
	else
		schedule->last_active = planner->now;
	if (schedule->place && tc_positive(schedule->planned_step))
		tc_planner_add(planner, schedule, schedule->due);
}

void tc_planner_suspend(struct tc_planner *planner, bool suspended)
{
	if (planner->suspended == suspended)
		return;
	planner->suspended = suspended;

	/* The heap is built again in place, an entry at a time. */
	size_t count = planner->queue.count;
	for (planner->queue.count = 0; planner->queue.count < count;) {
		struct tc_schedule *schedule = planner->queue.at[planner->queue.count];

		schedule->place = 0;
		tc_planner_add(planner, schedule, schedule->due);
	}
}

tc_time tc_planner_next_stop(const struct tc_planner *planner)
{
	return planner->queue.count ? planner->queue.at[0]->stop : TC_NEVER;
}

struct tc_schedule *tc_planner_take(struct tc_planner *planner, tc_time now)
{
	planner->now = now;
	if (tc_before(now, tc_planner_next_stop(planner)))
		return NULL;

	struct tc_schedule *schedule = planner->queue.at[0];
	tc_planner_remove(planner, schedule);
	if (schedule->wakeups++ == 0)
		schedule->first_wake = schedule->last_active = schedule->exact_until = now;
	schedule->step = tc_max(schedule->step, schedule->planned_step);
	schedule->last_wake = now;
	return schedule;
}

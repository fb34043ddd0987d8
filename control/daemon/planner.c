#include "daemon/planner.h"

void tc_planner_begin(struct tc_planner *planner, struct tc_plan plan)
{
	planner->plan = plan;
	planner->now = plan.start;
	planner->count = 0;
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
static tc_time longest_step(const struct tc_planner *planner, const struct tc_ticket *ticket)
{
	tc_time step = tc_planner_resolution(planner);

	if (planner->plan.coalescing.whom != TC_COALESCE_IDLE)
		return step;
	if (ticket->housekeeping)
		step = tc_seconds(TC_DAY);
	return tc_min(tc_max(step, ticket->min_step), TC_LONGEST_STEP);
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

static tc_time present_step(const struct tc_planner *planner, const struct tc_ticket *ticket)
{
	tc_time longest = longest_step(planner, ticket);

	if (planner->plan.coalescing.whom != TC_COALESCE_IDLE)
		return longest;

	tc_time tenth = tc_nanos(tc_to_nanos(tc_until(ticket->last_active, planner->now)) / 10);
	return tc_min(tc_max(round_step(tenth), ticket->min_step), longest);
}

tc_time tc_planner_period(const struct tc_ticket *ticket)
{
	int64_t elapsed = tc_to_nanos(tc_sub(ticket->last_wake, ticket->first_wake));

	return ticket->is_ticker ? ticket->period
				 : tc_max(tc_nanos(elapsed / (ticket->wakeups - 1)), tc_nanos(1));
}

static bool ticks_too_often(const struct tc_planner *planner, const struct tc_ticket *ticket)
{
	tc_time period = tc_planner_period(ticket);

	/* Grace can leave a job that means to wake once a step a hair faster than that. */
	return tc_before(period, tc_scale(longest_step(planner, ticket), 0.999)) &&
	       tc_divide(tc_sub(horizon(planner), ticket->first_wake), period) >= TC_AFFORDABLE;
}

static bool is_ticker(const struct tc_planner *planner, struct tc_ticket *ticket)
{
	if (!ticket->is_ticker && ticks_too_often(planner, ticket)) {
		ticket->period = tc_planner_period(ticket);
		ticket->is_ticker = true;
	}
	return ticket->is_ticker;
}

/* Zero if its present wait is exact, as even a ticker's long ones are. */
static tc_time step_for(const struct tc_planner *planner, struct tc_ticket *ticket)
{
	if (planner->suspended || ticket->wakeups < TC_ALWAYS_EXACT ||
	    tc_before(planner->plan.target, ticket->due) ||
	    (planner->plan.coalescing.whom == TC_COALESCE_IDLE &&
	     !tc_before(ticket->exact_until, ticket->due)))
		return TC_ZERO;

	tc_time step = present_step(planner, ticket);
	return tc_before(tc_until(ticket->last_wake, ticket->due), step) &&
			       is_ticker(planner, ticket)
		       ? step
		       : TC_ZERO;
}

static tc_time stop_for(const struct tc_planner *planner, struct tc_ticket *ticket)
{
	tc_time stop = ticket->due;

	ticket->planned_step = step_for(planner, ticket);
	if (tc_positive(ticket->planned_step))
		stop = tc_min(tc_round_up(stop, ticket->planned_step), planner->plan.target);
	return tc_max(stop, planner->now);
}

double tc_planner_forecast(const struct tc_planner *planner, const struct tc_ticket *ticket)
{
	if (ticket->wakeups < 2)
		return ticket->place && !tc_before(planner->plan.target, ticket->due);

	double left = tc_to_double(tc_until(planner->now, planner->plan.target));
	/* Its present wait may say more than a few short ones at its start. */
	tc_time present = ticket->place ? tc_until(ticket->last_wake, ticket->due) : TC_ZERO;
	double period = tc_to_double(tc_max(tc_planner_period(ticket), present)),
	       every = left / period;
	if (!ticks_too_often(planner, ticket))
		return every;

	/* One that has done nothing for the latter half of its time is taken to stay idle. */
	bool idle = !tc_before(tc_sub(planner->now, ticket->last_active),
			       tc_sub(ticket->last_active, ticket->first_wake));
	double step =
		tc_to_double(idle ? longest_step(planner, ticket) : present_step(planner, ticket));
	double exact =
		ticket->wakeups < TC_ALWAYS_EXACT ? (double)(TC_ALWAYS_EXACT - ticket->wakeups) : 0;
	return step > period && exact + left / step < every ? exact + left / step : every;
}

static bool goes_first(const struct tc_ticket *a, const struct tc_ticket *b)
{
	return tc_before(a->stop, b->stop) ||
	       (tc_equal(a->stop, b->stop) && tc_before(a->due, b->due));
}

static void put(struct tc_planner *planner, size_t index, struct tc_ticket *ticket)
{
	planner->queue[index] = ticket;
	ticket->place = index + 1;
}

/* Moves a hole up or down the heap to where the ticket belongs, and fills it. */
static void settle(struct tc_planner *planner, size_t hole, struct tc_ticket *ticket)
{
	struct tc_ticket **queue = planner->queue;

	for (; hole > 0 && goes_first(ticket, queue[(hole - 1) / 2]); hole = (hole - 1) / 2)
		put(planner, hole, queue[(hole - 1) / 2]);
	for (size_t child; (child = 2 * hole + 1) < planner->count; hole = child) {
		if (child + 1 < planner->count && goes_first(queue[child + 1], queue[child]))
			child++;
		if (!goes_first(queue[child], ticket))
			break;
		put(planner, hole, queue[child]);
	}
	put(planner, hole, ticket);
}

void tc_planner_remove(struct tc_planner *planner, struct tc_ticket *ticket)
{
	if (!ticket->place)
		return;

	struct tc_ticket *last = planner->queue[--planner->count];
	if (last != ticket)
		settle(planner, ticket->place - 1, last);
	ticket->place = 0;
	ticket->left_at = planner->now;
}

void tc_planner_add(struct tc_planner *planner, struct tc_ticket *ticket, tc_time due)
{
	tc_planner_remove(planner, ticket);
	ticket->due = due;
	ticket->stop = stop_for(planner, ticket);
	settle(planner, planner->count++, ticket);
}

void tc_planner_note_activity(struct tc_planner *planner, struct tc_ticket *ticket)
{
	if (ticket->housekeeping && ticket->wakeups > 0)
		ticket->exact_until = tc_add(planner->now, tc_seconds(1));
	else
		ticket->last_active = planner->now;
	if (ticket->place && tc_positive(ticket->planned_step))
		tc_planner_add(planner, ticket, ticket->due);
}

void tc_planner_suspend(struct tc_planner *planner, bool suspended)
{
	if (planner->suspended == suspended)
		return;
	planner->suspended = suspended;

	/* The heap is built again in place, an entry at a time. */
	size_t count = planner->count;
	for (planner->count = 0; planner->count < count;) {
		struct tc_ticket *ticket = planner->queue[planner->count];

		ticket->place = 0;
		tc_planner_add(planner, ticket, ticket->due);
	}
}

tc_time tc_planner_next_stop(const struct tc_planner *planner)
{
	return planner->count ? planner->queue[0]->stop : TC_NEVER;
}

struct tc_ticket *tc_planner_take(struct tc_planner *planner, tc_time now)
{
	planner->now = now;
	if (tc_before(now, tc_planner_next_stop(planner)))
		return NULL;

	struct tc_ticket *ticket = planner->queue[0];
	tc_planner_remove(planner, ticket);
	if (ticket->wakeups++ == 0)
		ticket->first_wake = ticket->last_active = ticket->exact_until = now;
	ticket->step = tc_max(ticket->step, ticket->planned_step);
	ticket->last_wake = now;
	return ticket;
}

#include "daemon/planner.h"

void tc_planner_begin(struct tc_planner *planner, struct tc_plan plan)
{
	planner->plan = plan;
	planner->now = plan.start;
	planner->count = 0;
}

static tc_time horizon(const struct tc_planner *planner)
{
	return planner->plan.open_ended ? planner->now : planner->plan.target;
}

tc_time tc_planner_resolution(const struct tc_planner *planner)
{
	static const struct {
		int64_t up_to, step;
	} steps[] = { { 2 * 3600, 1 }, { 90 * TC_DAY, 60 }, { 3653 * TC_DAY, 3600 } };
	tc_time span = tc_sub(horizon(planner), planner->plan.start);

	if (planner->plan.exact)
		return TC_ZERO;
	if (tc_positive(planner->plan.resolution))
		return tc_min(planner->plan.resolution, TC_LONGEST_STEP);
	for (size_t i = 0; i < TC_LENGTH(steps); i++)
		if (!tc_before(tc_seconds(steps[i].up_to), span))
			return tc_seconds(steps[i].step);
	return tc_seconds(TC_DAY);
}

static bool is_ticker(const struct tc_planner *planner, struct tc_ticket *ticket, tc_time step)
{
	if (ticket->coalesced)
		return true;
	if (ticket->wakeups < TC_ALWAYS_EXACT)
		return false;

	int64_t elapsed = tc_to_nanos(tc_sub(ticket->last_wake, ticket->first_wake));
	ticket->period = tc_max(tc_nanos(elapsed / (ticket->wakeups - 1)), tc_nanos(1));

	/* Grace can leave a job that means to wake once a step a hair faster than that. */
	ticket->coalesced = tc_before(ticket->period, tc_scale(step, 0.999)) &&
			    tc_divide(tc_sub(horizon(planner), ticket->first_wake),
				      ticket->period) >= TC_AFFORDABLE;
	return ticket->coalesced;
}

static tc_time stop_for(const struct tc_planner *planner, struct tc_ticket *ticket)
{
	tc_time step = tc_planner_resolution(planner), due = ticket->due;

	/* Even a ticker's long waits are exact. */
	if (tc_positive(step) && tc_before(tc_sub(due, ticket->last_wake), step) &&
	    !tc_before(planner->plan.target, due) && is_ticker(planner, ticket, step))
		due = tc_min(tc_round_up(due, step), planner->plan.target);
	return tc_max(due, planner->now);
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
}

void tc_planner_add(struct tc_planner *planner, struct tc_ticket *ticket, tc_time due)
{
	tc_planner_remove(planner, ticket);
	ticket->due = due;
	ticket->stop = stop_for(planner, ticket);
	settle(planner, planner->count++, ticket);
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
		ticket->first_wake = now;
	ticket->last_wake = now;
	return ticket;
}

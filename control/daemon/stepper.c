#include "daemon/stepper.h"

#include "daemon/hands.h"
#include "daemon/quiet.h"
#include "daemon/report.h"
#include "daemon/store.h"

#define STALL tc_millis(50)
#define STALL_CHECK tc_millis(20)
#define MOST_REPORTED 1000

static struct tc_ticket *queue[TC_SLOTS];
static struct tc_planner planner = { .queue = queue };
static struct tc_timeline lines; /* only for how far apart they are */
static tc_wake_fn *wake_hook;
static json_t *coalesced;
static tc_time next_stall_check;

static void on_change(struct tc_waiter *waiter)
{
	if (tc_waiter_pending(waiter))
		tc_planner_add(&planner, &waiter->ticket, tc_waiter_due(waiter, &lines));
	else
		tc_planner_remove(&planner, &waiter->ticket);
}

static void note_if_coalesced(struct tc_waiter *waiter)
{
	const struct tc_ticket *ticket = &waiter->ticket;

	if (!ticket->coalesced || json_array_size(coalesced) == MOST_REPORTED)
		return;

	json_t *ticker = tc_report_waiter(waiter);
	json_object_set_new(ticker, "period", tc_report_span(ticket->period));
	json_object_set_new(ticker, "wakeups", json_integer(ticket->wakeups));
	json_array_append_new(coalesced, ticker);
}

static void queue_all(struct tc_plan plan)
{
	lines = tc_hands_now();
	plan.start = lines.at[TC_WALL];
	tc_planner_begin(&planner, plan);
	TC_EACH_WAITER(waiter) {
		waiter->ticket = (struct tc_ticket){ 0 };
		on_change(waiter);
	}
}

void tc_stepper_begin(struct tc_plan plan, tc_wake_fn *on_wake)
{
	wake_hook = on_wake;
	coalesced = json_array();
	queue_all(plan);
	tc_waiters_follow(on_change, note_if_coalesced);
}

json_t *tc_stepper_end(void)
{
	tc_waiters_follow(NULL, NULL);
	TC_EACH_WAITER(waiter)
		note_if_coalesced(waiter);
	return coalesced;
}

tc_time tc_stepper_resolution(void)
{
	return tc_planner_resolution(&planner);
}

tc_time tc_stepper_next_stop(void)
{
	/* The waits of a process that has died are only cleared out by the next sweep. */
	while (planner.count > 0 && !tc_waiter_pending((struct tc_waiter *)queue[0]))
		tc_planner_remove(&planner, queue[0]);

	tc_time stop = tc_planner_next_stop(&planner);
	return tc_in_calendar(stop) ? stop : TC_NEVER;
}

static bool grace_is_overdue(tc_time real)
{
	TC_EACH_WAITER(waiter)
		if (tc_waiter_pending(waiter) && tc_waiter_graced(waiter) &&
		    tc_before(tc_add(waiter->seen_real, tc_max(waiter->notice.length, STALL)),
			      real))
			return true;
	return false;
}

bool tc_stepper_ready(tc_time since)
{
	tc_time real = tc_real_now();

	if (tc_quiet_settled())
		return true;
	if (tc_before(real, next_stall_check) && !tc_hands_holding())
		return false;

	tc_hands_hold_grace(true);
	if (tc_quiet_is_settling() ||
	    tc_before(real, tc_max(tc_add(since, STALL), next_stall_check)))
		return false;
	next_stall_check = tc_add(real, STALL_CHECK);
	/* Only until the next check: tickers that ran on freely might never all be quiet at once.
	 */
	if (grace_is_overdue(real)) {
		tc_hands_hold_grace(false);
		tc_waiters_poke(TC_WAKE_GRACED_TOO);
	}
	return false;
}

static void wake_those_due(tc_time wall)
{
	bool any = false;

	/* A wait that began as the clock moved either is here by now, or has seen the new time. */
	tc_waiters_take_changes();
	for (struct tc_ticket *ticket; (ticket = tc_planner_take(&planner, wall));) {
		struct tc_waiter *waiter = (struct tc_waiter *)ticket;

		if (!tc_waiter_pending(waiter))
			continue;
		if (wake_hook)
			wake_hook(waiter, ticket->due);
		tc_quiet_wake(waiter);
		tc_store.state.wakeups++;
		any = true;
	}
	tc_store.state.stops += any;
}

void tc_stepper_stop_at(tc_time wall)
{
	tc_time by = tc_sub(wall, tc_hands_now().at[TC_WALL]);

	tc_hands_move(by, by);
	wake_those_due(wall);
}

/* How far monotonic time may go before someone would wake to find more than that gone. */
static tc_time longest_jump(bool all_idle)
{
	struct tc_timeline now = tc_hands_now();
	tc_time most = all_idle ? TC_NEVER : TC_LONGEST_STEP;

	TC_EACH_WAITER(waiter) {
		if (!tc_waiter_pending(waiter))
			continue;

		tc_time left = tc_until(now.at[waiter->notice.line], waiter->notice.deadline);
		tc_time waited = tc_until(left, waiter->notice.length);
		most = tc_min(most, tc_max(tc_max(left, tc_sub(TC_LONGEST_STEP, waited)),
					   tc_seconds(TC_DAY)));
	}
	return most;
}

tc_time tc_stepper_jump(tc_time wall_by, tc_time mono_by, bool all_idle)
{
	tc_waiters_take_changes();
	tc_time step = tc_min(mono_by, longest_jump(all_idle));

	tc_hands_move(wall_by, step);
	queue_all((struct tc_plan){ .exact = true, .target = TC_END_OF_TIME });
	wake_those_due(lines.at[TC_WALL]);
	return tc_sub(mono_by, step);
}

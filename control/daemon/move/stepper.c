#include "daemon/move/stepper.h"

#include "daemon/move/activity.h"
#include "daemon/serve/report.h"
#include "daemon/store/page_writer.h"
#include "daemon/store/store.h"
#include "daemon/watch/quiet.h"

#define MOST_REPORTED 1000

static struct tc_schedule *queue[TC_SLOTS];
static struct tc_planner planner = { .queue = queue };
static struct tc_timeline lines; /* only for how far apart they are */
static tc_wake_fn *wake_hook;
static json_t *coalesced;
static bool nothing_was_done; /* where the clock stands, as of the last look */

static void note_activity(struct tc_waiter *waiter)
{
	tc_planner_note_activity(&planner, &waiter->schedule);
}

static void on_change(struct tc_waiter *waiter)
{
	struct tc_schedule *schedule = &waiter->schedule;

	tc_planner_remove(&planner, schedule);
	if (!tc_waiter_pending(waiter))
		return;
	schedule->housekeeping = waiter->notice.traits.housekeeping;
	schedule->min_step = tc_nanos(waiter->notice.traits.min_step);
	/* A tick begins where the last one timed out. Any other wait is for someone else's sake. */
	if (waiter->notice.revision &&
	    (waiter->notice.prelude == TC_AFTER_EVENT || !tc_equal(schedule->left_at, planner.now)))
		note_activity(waiter);
	tc_planner_add(&planner, schedule, tc_waiter_due(waiter, &lines));
}

static void note_if_coalesced(struct tc_waiter *waiter)
{
	const struct tc_schedule *schedule = &waiter->schedule;

	if (!tc_positive(schedule->step) || json_array_size(coalesced) == MOST_REPORTED)
		return;

	json_t *ticker = tc_report_waiter(waiter);
	json_object_update_new(ticker, json_pack("{s:o,s:I,s:o}", "period",
						 tc_report_span(schedule->period), "wakeups",
						 (json_int_t)schedule->wakeups, "step",
						 tc_report_span(schedule->step)));
	json_array_append_new(coalesced, ticker);
}

static void queue_all(struct tc_plan plan)
{
	lines = tc_page_writer_now();
	plan.start = lines.at[TC_WALL];
	tc_planner_begin(&planner, plan);
	tc_activity_forget();
	TC_EACH_WAITER(waiter) {
		waiter->schedule =
			(struct tc_schedule){ .from_the_start = tc_waiter_pending(waiter) };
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

const struct tc_planner *tc_stepper_planner(void)
{
	return &planner;
}

tc_time tc_stepper_next_stop(void)
{
	/* The waits of a process that has died are only cleared out by the next sweep. */
	while (planner.count > 0 && !tc_waiter_pending((struct tc_waiter *)queue[0]))
		tc_planner_remove(&planner, queue[0]);

	tc_time stop = tc_planner_next_stop(&planner);
	return tc_in_calendar(stop) ? stop : TC_NEVER;
}

static struct tc_waiter *next_to_wake(void)
{
	return tc_in_calendar(tc_stepper_next_stop()) ? (struct tc_waiter *)queue[0] : NULL;
}

const struct tc_waiter *tc_stepper_first_due(void)
{
	tc_planner_suspend(&planner, true);
	return next_to_wake();
}

bool tc_stepper_ready(void)
{
	nothing_was_done = false;
	if (!tc_quiet_settled())
		return false;
	nothing_was_done = !tc_activity_review(note_activity);
	tc_planner_suspend(&planner, false);
	return true;
}

bool tc_stepper_end_repeat(void)
{
	struct tc_waiter *first = next_to_wake();

	if (!first || first->notice.prelude != TC_REPEATS || first->notice.line != TC_MONO ||
	    !tc_waiter_graced(first))
		return false;
	tc_planner_remove(&planner, &first->schedule);
	tc_quiet_wake(first);
	return true;
}

static void wake_those_due(tc_time wall)
{
	bool any = false;

	/* A wait that began as the clock moved either is here by now, or has seen the new time. */
	tc_waiters_take_changes();
	for (struct tc_schedule *schedule; (schedule = tc_planner_take(&planner, wall));) {
		struct tc_waiter *waiter = (struct tc_waiter *)schedule;

		if (!tc_waiter_pending(waiter))
			continue;
		if (wake_hook)
			wake_hook(waiter, schedule->due);
		if (planner.suspended)
			note_activity(waiter);
		else if (planner.plan.coalescing.whom == TC_COALESCE_IDLE)
			tc_activity_follow(waiter);
		tc_quiet_wake(waiter);
		tc_store.state.wakeups++;
		any = true;
	}
	tc_store.state.stops += any;
}

void tc_stepper_stop_at(tc_time wall)
{
	tc_time by = tc_sub(wall, tc_page_writer_now().at[TC_WALL]);

	tc_page_writer_move(by, by, !nothing_was_done);
	nothing_was_done = false;
	wake_those_due(wall);
}

/* How far monotonic time may go before someone would wake to find more than that gone. */
static tc_time longest_jump(bool all_idle)
{
	struct tc_timeline now = tc_page_writer_now();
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

	tc_page_writer_move(wall_by, step, true);
	queue_all(
		(struct tc_plan){ .coalescing.whom = TC_COALESCE_NONE, .target = TC_END_OF_TIME });
	wake_those_due(lines.at[TC_WALL]);
	return tc_sub(mono_by, step);
}

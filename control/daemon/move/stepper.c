#include "daemon/move/stepper.h"

#include "daemon/base/json_time.h"

#define MOST_REPORTED 1000

static void on_change(void *context, struct tc_waiter *waiter)
{
	struct tc_stepper *stepper = context;
	struct tc_schedule *schedule = &waiter->schedule;

	tc_planner_remove(&stepper->planner, schedule);
	if (!tc_waiter_pending(waiter))
		return;
	schedule->housekeeping = waiter->record.traits.housekeeping;
	schedule->min_step = tc_nanos(waiter->record.traits.min_step);
	/* A tick begins where the last one timed out. Any other wait is for someone else's sake. */
	if (waiter->record.revision && (waiter->record.last_end == TC_AFTER_EVENT ||
					!tc_equal(schedule->left_at, stepper->planner.now)))
		tc_planner_note_activity(&stepper->planner, &waiter->schedule);
	tc_planner_add(&stepper->planner, schedule, tc_waiter_due(waiter, &stepper->lines));
}

static void note_if_coalesced(void *context, struct tc_waiter *waiter)
{
	const struct tc_stepper *stepper = context;
	const struct tc_schedule *schedule = &waiter->schedule;

	if (!tc_positive(schedule->step) || json_array_size(stepper->coalesced) == MOST_REPORTED)
		return;

	json_t *ticker = tc_waiter_describe(waiter);
	json_object_update_new(ticker,
			       json_pack("{s:o,s:I,s:o}", "period", tc_json_span(schedule->period),
					 "wakeups", (json_int_t)schedule->wakeups, "step",
					 tc_json_span(schedule->step)));
	json_array_append_new(stepper->coalesced, ticker);
}

static void queue_all(struct tc_stepper *stepper, struct tc_plan plan)
{
	stepper->lines = tc_page_writer_now(stepper->page);
	plan.start = stepper->lines.at[TC_WALL];
	tc_planner_begin(&stepper->planner, plan);
	stepper->activity.woken.count = 0;
	TC_EACH_WAITER(waiter, &stepper->watch->waiters) {
		waiter->schedule =
			(struct tc_schedule){ .from_the_start = tc_waiter_pending(waiter) };
		on_change(stepper, waiter);
	}
}

void tc_stepper_begin(struct tc_stepper *stepper, struct tc_plan plan, tc_wake_fn *on_wake,
		      void *context)
{
	stepper->on_wake = on_wake;
	stepper->context = context;
	json_decref(stepper->coalesced);
	stepper->coalesced = json_array();
	tc_recorder_begin(&stepper->recorder);
	queue_all(stepper, plan);
	stepper->watch->waiters.hooks =
		(struct tc_waiter_hooks){ on_change, note_if_coalesced, stepper };
}

void tc_stepper_end(struct tc_stepper *stepper)
{
	tc_solo_end(&stepper->watch->quiet.solo);
	stepper->watch->quiet.is_quiet = false;
	stepper->watch->waiters.hooks = (struct tc_waiter_hooks){ 0 };
	tc_recorder_end(&stepper->recorder);
	TC_EACH_WAITER(waiter, &stepper->watch->waiters)
		note_if_coalesced(stepper, waiter);
}

void tc_stepper_resume(struct tc_stepper *stepper)
{
	bool rate_changed = tc_page_writer_resume(stepper->page);

	tc_waiters_notify(&stepper->watch->waiters,
			  rate_changed ? TC_WAKE_ALL : TC_WAKE_GRACED_TOO);
}

tc_time tc_stepper_next_stop(struct tc_stepper *stepper)
{
	/* The waits of a process that has died are only cleared out by the next sweep. */
	while (stepper->planner.queue.count > 0 &&
	       !tc_waiter_pending((struct tc_waiter *)stepper->planner.queue.at[0]))
		tc_planner_remove(&stepper->planner, stepper->planner.queue.at[0]);

	tc_time stop = tc_planner_next_stop(&stepper->planner);
	return tc_in_calendar(stop) ? stop : TC_NEVER;
}

static struct tc_waiter *next_to_wake(struct tc_stepper *stepper)
{
	return tc_in_calendar(tc_stepper_next_stop(stepper))
		       ? (struct tc_waiter *)stepper->planner.queue.at[0]
		       : NULL;
}

const struct tc_waiter *tc_stepper_first_due(struct tc_stepper *stepper)
{
	tc_planner_suspend(&stepper->planner, true);
	return next_to_wake(stepper);
}

bool tc_stepper_ready(struct tc_stepper *stepper)
{
	stepper->done = TC_ANYTHING;
	if (!tc_recorder_probed(&stepper->recorder, &stepper->watch->quiet,
				tc_quiet_settled(&stepper->watch->quiet)))
		return false;
	if (!tc_activity_review(&stepper->activity, &stepper->planner, &stepper->watch->quiet))
		stepper->done = TC_NOTHING_SEEN;
	if (stepper->watch->quiet.solo.made_no_call)
		stepper->done = TC_NO_CALL;
	tc_planner_suspend(&stepper->planner, false);
	return true;
}

bool tc_stepper_end_repeat(struct tc_stepper *stepper)
{
	struct tc_waiter *first = next_to_wake(stepper);

	if (!first || first->record.last_end != TC_REPEATS || first->record.line != TC_MONO ||
	    !tc_waiter_graced(first))
		return false;
	tc_planner_remove(&stepper->planner, &first->schedule);
	tc_quiet_wake(&stepper->watch->quiet, first);
	return true;
}

/* Moves them from the queue to the list, and counts their wake-ups. */
static void take_those_due(struct tc_stepper *stepper, tc_time wall)
{
	for (struct tc_schedule *schedule; (schedule = tc_planner_take(&stepper->planner, wall));) {
		struct tc_waiter *waiter = (struct tc_waiter *)schedule;

		if (!tc_waiter_pending(waiter))
			continue;
		stepper->on_wake(stepper->context, waiter);
		tc_recorder_wake(&stepper->recorder, waiter, wall);
		if (stepper->planner.suspended)
			tc_planner_note_activity(&stepper->planner, &waiter->schedule);
		else if (stepper->planner.plan.coalescing.whom == TC_COALESCE_IDLE)
			TC_ARRAY_APPEND(stepper->activity.woken, waiter);
		TC_ARRAY_APPEND(stepper->due, tc_woken_from(waiter));
	}
}

/* One that is awake, as a soloist is, may see the new time before it is told. It counts, and
 * is waited for, all the same. So the queue is read before the table is. */
static void wake_those_due(struct tc_stepper *stepper, tc_time wall)
{
	stepper->due.count = 0;
	take_those_due(stepper, wall);

	/* A wait that began as the clock moved either is here by now, or has seen the new time. */
	tc_waiters_take_changes(&stepper->watch->waiters);
	for (size_t i = 0; i < stepper->due.count; i++)
		if (!tc_before(wall, stepper->due.at[i].waiter->schedule.due))
			tc_planner_remove(&stepper->planner, &stepper->due.at[i].waiter->schedule);
	take_those_due(stepper, wall);

	for (size_t i = 0; i < stepper->due.count; i++) {
		struct tc_waiter *waiter = stepper->due.at[i].waiter;

		if (tc_waiter_pending(waiter) && !waiter->schedule.place)
			tc_quiet_wake(&stepper->watch->quiet, waiter);
		else
			tc_quiet_follow(&stepper->watch->quiet, stepper->due.at[i]);
	}
	stepper->store->state.wakeups += (int64_t)stepper->due.count;
	stepper->store->state.stops += stepper->due.count > 0;
}

void tc_stepper_stop_at(struct tc_stepper *stepper, tc_time wall)
{
	tc_time by = tc_sub(wall, tc_stepper_wall(stepper));

	tc_page_writer_move(stepper->page, by, by, stepper->done);
	stepper->done = TC_ANYTHING;
	wake_those_due(stepper, wall);
}

/* How far monotonic time may go before someone would wake to find more than that gone. */
static tc_time longest_jump(struct tc_stepper *stepper, bool all_idle)
{
	struct tc_timeline now = tc_page_writer_now(stepper->page);
	tc_time most = all_idle ? TC_NEVER : TC_LONGEST_STEP;

	TC_EACH_WAITER(waiter, &stepper->watch->waiters) {
		if (!tc_waiter_pending(waiter))
			continue;

		tc_time left = tc_until(now.at[waiter->record.line], waiter->record.deadline);
		tc_time waited = tc_until(left, waiter->record.length);
		most = tc_min(most, tc_max(tc_max(left, tc_sub(TC_LONGEST_STEP, waited)),
					   tc_seconds(TC_DAY)));
	}
	return most;
}

tc_time tc_stepper_jump(struct tc_stepper *stepper, tc_time wall_by, tc_time mono_by, bool all_idle)
{
	tc_waiters_take_changes(&stepper->watch->waiters);
	tc_time step = tc_min(mono_by, longest_jump(stepper, all_idle));

	tc_page_writer_move(stepper->page, wall_by, step, TC_ANYTHING);
	queue_all(stepper, (struct tc_plan){ .coalescing.whom = TC_COALESCE_NONE,
					     .target = TC_END_OF_TIME });
	wake_those_due(stepper, stepper->lines.at[TC_WALL]);
	return tc_sub(mono_by, step);
}

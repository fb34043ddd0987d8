#include "daemon/move/automatic.h"

/* With no deadline to go to, a probe serves only to notice that the clock is polled. */
#define IDLE_PROBES tc_millis(20)

static tc_time end(const struct tc_automatic *automatic)
{
	return tc_min(automatic->stepper->store->state.motion.until, TC_END_OF_TIME);
}

bool tc_automatic_moves(const struct tc_automatic *automatic)
{
	return automatic->stepper->store->state.motion.mode == TC_MODE_AUTO &&
	       tc_before(tc_stepper_wall(automatic->stepper), end(automatic));
}

tc_time tc_automatic_busy_since(const struct tc_automatic *automatic)
{
	return automatic->stepping && automatic->is_busy ? automatic->last_quiet : TC_NEVER;
}

static void note_quiet(struct tc_automatic *automatic)
{
	tc_pace_reset(&automatic->pace);
	automatic->last_quiet = tc_real_now();
	automatic->is_busy = false;
}

void tc_automatic_suspend(struct tc_automatic *automatic)
{
	if (automatic->stepping) {
		tc_stepper_end(automatic->stepper);
		tc_page_writer_keep_pace(automatic->stepper->page, false);
		note_quiet(automatic);
	}
	automatic->stepping = false;
}

static void go_to(struct tc_automatic *automatic, tc_time wall)
{
	if (!tc_in_calendar(wall))
		return;
	tc_stepper_stop_at(automatic->stepper, tc_min(wall, end(automatic)));
	automatic->last_change = tc_real_now();
}

/* Returns the longest that it may be left. */
static tc_time probe(struct tc_automatic *automatic)
{
	struct tc_stepper *stepper = automatic->stepper;
	tc_time pause = TC_NEVER;

	automatic->last_probe = tc_real_now();
	if (tc_stepper_ready(stepper)) {
		automatic->hooks.on_unanswered(
			automatic->hooks.context,
			tc_replies_take_unanswered(&stepper->watch->replies));
		go_to(automatic, tc_stepper_next_stop(stepper));
		note_quiet(automatic);
	} else if (stepper->watch->quiet.settling) {
		note_quiet(automatic);
	} else {
		automatic->is_busy = true;
		if (tc_positive(stepper->store->state.settings.grace))
			go_to(automatic, tc_pace_next(&automatic->pace, &pause));
	}
	return pause;
}

tc_time tc_automatic_step(struct tc_automatic *automatic)
{
	struct tc_stepper *stepper = automatic->stepper;

	if (stepper->store->state.motion.mode != TC_MODE_AUTO)
		return TC_NEVER;
	if (!tc_automatic_moves(automatic)) {
		tc_automatic_suspend(automatic);
		if (tc_page_writer_holding(stepper->page)) {
			tc_page_writer_hold_grace(stepper->page, false);
			tc_waiters_notify(&stepper->watch->waiters, TC_WAKE_GRACED_TOO);
		}
		return TC_NEVER;
	}

	if (!automatic->stepping) {
		tc_stepper_begin(
			stepper,
			(struct tc_plan){ .target = end(automatic),
					  .open_ended = true,
					  .coalescing = stepper->store->state.settings.coalescing },
			automatic->hooks.on_wake, automatic->hooks.context);
		tc_page_writer_keep_pace(stepper->page, true);
		automatic->stepping = true;
		automatic->last_change = tc_real_now();
		note_quiet(automatic);
	}
	/* Programs do not tell us when they begin to wait, so the table is polled. */
	if (tc_waiters_take_changes(&stepper->watch->waiters))
		automatic->last_change = tc_real_now();
	tc_page_writer_hold_grace(stepper->page, true);

	tc_time pause = TC_NEVER;
	if (automatic->is_busy || tc_in_calendar(tc_stepper_next_stop(stepper)) ||
	    tc_before(tc_add(automatic->last_probe, IDLE_PROBES), tc_real_now()))
		pause = probe(automatic);
	return tc_min(pause, tc_quiet_pause(&stepper->watch->quiet, automatic->last_change));
}

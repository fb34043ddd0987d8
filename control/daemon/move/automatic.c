#include "daemon/move/automatic.h"

#include "daemon/move/pace.h"
#include "daemon/move/stepper.h"
#include "daemon/serve/warnings.h"
#include "daemon/store/page_writer.h"
#include "daemon/store/store.h"
#include "daemon/watch/quiet.h"
#include "daemon/watch/replies.h"

/* With no deadline to go to, a look serves only to notice that the clock is polled. */
#define IDLE_LOOKS tc_millis(20)

static bool stepping, is_busy;
static tc_time last_change, last_look, last_quiet; /* real */

static tc_time end(void)
{
	return tc_min(tc_store.state.motion.until, TC_END_OF_TIME);
}

bool tc_automatic_moves(void)
{
	return tc_store.state.motion.mode == TC_MODE_AUTO &&
	       tc_before(tc_page_writer_now().at[TC_WALL], end());
}

tc_time tc_automatic_busy_since(void)
{
	return stepping && is_busy ? last_quiet : TC_NEVER;
}

static void note_quiet(void)
{
	tc_pace_reset();
	last_quiet = tc_real_now();
	is_busy = false;
}

void tc_automatic_suspend(void)
{
	if (stepping) {
		json_decref(tc_stepper_end());
		tc_page_writer_keep_pace(false);
		note_quiet();
	}
	stepping = false;
}

static void on_wake(const struct tc_waiter *waiter, tc_time due)
{
	(void)due;
	if (tc_positive(waiter->schedule.planned_step) &&
	    !tc_positive(tc_store.state.settings.coalescing.step) &&
	    !tc_traits_listed(&waiter->notice.traits))
		tc_warnings_coalesced(waiter);
}

static void go_to(tc_time wall)
{
	if (!tc_in_calendar(wall))
		return;
	tc_stepper_stop_at(tc_min(wall, end()));
	last_change = tc_real_now();
}

/* Returns the longest that it may be left. */
static tc_time look(void)
{
	tc_time pause = TC_NEVER;

	last_look = tc_real_now();
	if (tc_stepper_ready()) {
		tc_warnings_unanswered(tc_replies_take_unanswered());
		go_to(tc_stepper_next_stop());
		note_quiet();
	} else if (tc_quiet_is_settling()) {
		note_quiet();
	} else {
		is_busy = true;
		if (tc_positive(tc_store.state.settings.grace))
			go_to(tc_pace_next(&pause));
	}
	return pause;
}

tc_time tc_automatic_step(void)
{
	if (tc_store.state.motion.mode != TC_MODE_AUTO)
		return TC_NEVER;
	if (!tc_automatic_moves()) {
		tc_automatic_suspend();
		if (tc_page_writer_holding()) {
			tc_page_writer_hold_grace(false);
			tc_waiters_notify(TC_WAKE_GRACED_TOO);
		}
		return TC_NEVER;
	}

	if (!stepping) {
		tc_stepper_begin(
			(struct tc_plan){ .target = end(),
					  .open_ended = true,
					  .coalescing = tc_store.state.settings.coalescing },
			on_wake);
		tc_page_writer_keep_pace(true);
		stepping = true;
		last_change = tc_real_now();
		note_quiet();
	}
	/* Programs do not tell us when they begin to wait, so the table is polled. */
	if (tc_waiters_take_changes())
		last_change = tc_real_now();
	tc_page_writer_hold_grace(true);

	tc_time pause = TC_NEVER;
	if (is_busy || tc_in_calendar(tc_stepper_next_stop()) ||
	    tc_before(tc_add(last_look, IDLE_LOOKS), tc_real_now()))
		pause = look();
	return tc_min(pause, tc_quiet_pause(last_change));
}

#include "daemon/automatic.h"

#include "daemon/hands.h"
#include "daemon/quiet.h"
#include "daemon/stepper.h"
#include "daemon/store.h"

static bool stepping;
static tc_time last_stop, last_change; /* real */

static tc_time end(void)
{
	return tc_min(tc_store.state.motion.until, TC_END_OF_TIME);
}

bool tc_automatic_moves(void)
{
	return tc_store.state.motion.mode == TC_MODE_AUTO &&
	       tc_before(tc_hands_now().at[TC_WALL], end());
}

void tc_automatic_stand_aside(void)
{
	if (stepping)
		json_decref(tc_stepper_end());
	stepping = false;
}

tc_time tc_automatic_step(void)
{
	if (tc_store.state.motion.mode != TC_MODE_AUTO)
		return TC_NEVER;
	if (!tc_automatic_moves()) {
		tc_automatic_stand_aside();
		if (tc_hands_holding()) {
			tc_hands_hold_grace(false);
			tc_waiters_poke(TC_WAKE_GRACED_TOO);
		}
		return TC_NEVER;
	}

	if (!stepping) {
		tc_stepper_begin((struct tc_plan){ .target = end(), .open_ended = true }, NULL);
		stepping = true;
		last_stop = last_change = tc_real_now();
	}
	if (tc_waiters_take_changes())
		last_change = tc_real_now();

	/* Programs do not tell us when they begin to wait, so the table is polled. */
	if (!tc_in_calendar(tc_stepper_next_stop())) {
		tc_hands_hold_grace(true);
		last_stop = tc_real_now();
	} else if (tc_stepper_ready(last_stop) && tc_in_calendar(tc_stepper_next_stop())) {
		tc_stepper_stop_at(tc_min(tc_stepper_next_stop(), end()));
		last_stop = last_change = tc_real_now();
	}
	return tc_quiet_pause(last_change);
}

#include "daemon/move/mover.h"

void tc_mover_start(struct tc_mover *mover, struct tc_page_writer *page, struct tc_watch *watch,
		    struct tc_automatic_hooks hooks)
{
	struct tc_stepper *stepper = &mover->stepper;

	*mover = (struct tc_mover){
		.stepper = { .store = page->store, .page = page, .watch = watch },
		.automatic = { .stepper = stepper, .hooks = hooks, .pace.stepper = stepper },
	};
}

void tc_mover_change_mode(struct tc_mover *mover, struct tc_motion motion)
{
	tc_automatic_suspend(&mover->automatic);
	mover->stepper.store->state.motion = motion;
	tc_store_save(mover->stepper.store);
	tc_stepper_resume(&mover->stepper);
}

void tc_mover_set_wall(struct tc_mover *mover, tc_time wall)
{
	tc_page_writer_set_wall(mover->stepper.page, wall);
	tc_waiters_notify(&mover->stepper.watch->waiters, TC_WAKE_ALL);
}

void tc_mover_set_wall_at_once(struct tc_mover *mover, tc_time wall)
{
	tc_time by = tc_sub(wall, tc_stepper_wall(&mover->stepper));

	tc_automatic_suspend(&mover->automatic);
	tc_mover_set_wall(mover, wall);
	if (mover->advancing)
		tc_advance_shift(&mover->advance, by);
}

void tc_mover_reset(struct tc_mover *mover)
{
	struct tc_state *state = &mover->stepper.store->state;

	state->advances = state->stops = state->wakeups = 0;
	tc_page_writer_pause(mover->stepper.page);
	tc_page_writer_set_wall(mover->stepper.page, state->settings.at);
	tc_mover_change_mode(mover, tc_state_first_motion(state));
	tc_waiters_notify(&mover->stepper.watch->waiters, TC_WAKE_ALL);
}

tc_time tc_mover_busy_since(const struct tc_mover *mover)
{
	if (mover->queued == 0)
		return tc_automatic_busy_since(&mover->automatic);
	return mover->advancing ? mover->advance.last_progress : TC_NEVER;
}

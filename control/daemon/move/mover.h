/* mover.h - every way in which the clock's time or mode changes, one at a time. */
#ifndef TC_MOVER_H
#define TC_MOVER_H

#include "daemon/move/advance.h"
#include "daemon/move/automatic.h"

struct tc_mover {
	struct tc_stepper stepper;
	struct tc_automatic automatic;
	struct tc_advance advance;
	bool advancing;
	size_t queued; /* changes that have been asked for and are not over; whoever asks counts
			  them */
};

/* Whether a change is under way or queued. A leader's auto mode is none. */
static inline bool tc_mover_is_changing(const struct tc_mover *mover)
{
	return mover->queued > 0 && !(mover->advancing && mover->advance.options.open_ended);
}

void tc_mover_start(struct tc_mover *mover, struct tc_page_writer *page, struct tc_watch *watch,
		    struct tc_automatic_hooks hooks);

void tc_mover_change_mode(struct tc_mover *mover, struct tc_motion motion);

/* Moves wall time alone. */
void tc_mover_set_wall(struct tc_mover *mover, tc_time wall);

/* The same, whatever else is going on. An advance then goes on for as long as it had left. */
void tc_mover_set_wall_at_once(struct tc_mover *mover, tc_time wall);

/* To the wall time and the mode that the clock was created with. */
void tc_mover_reset(struct tc_mover *mover);

/* The real instant since which an advance or auto mode has been kept from going on, or TC_NEVER. */
tc_time tc_mover_busy_since(const struct tc_mover *mover);

#endif

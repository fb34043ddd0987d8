/* pace.h - how auto mode keeps up with real time while something stays busy. */
#ifndef TC_PACE_H
#define TC_PACE_H

#include "daemon/move/stepper.h"

struct tc_pace {
	struct tc_stepper *stepper;
	tc_time debt; /* how far work between short waits has put the clock behind real time */
	struct tc_busy_stretch {
		tc_time began, next_sample, flowed_until; /* real */
		tc_time began_wall;
		int samples_with_reads;
		bool is_notable, sampling, has_moved, flows;
	} busy; /* the present one */
};

/* All is idle at the clock's present time, or auto mode is beginning or ending. */
void tc_pace_reset(struct tc_pace *pace);

/* After a probe that found something busy: the wall time to move to now, which is no later than the
 * next stop; or TC_NEVER to stay. *pause is how soon to ask again. */
tc_time tc_pace_next(struct tc_pace *pace, tc_time *pause);

#endif

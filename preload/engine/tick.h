/* tick.h - a thread's own wake signal at a real instant, for when the daemon cannot send one.
 * Call these with signals blocked. */
#ifndef TC_TICK_H
#define TC_TICK_H

#include "clock/instant.h"

struct tc_tick {
	bool exists;
	int timer;
};

/* Returns false if the kernel has no timer to give. */
bool tc_tick_at(struct tc_tick *tick, tc_time real);

/* Afterwards no signal of its is pending. */
void tc_tick_stop(struct tc_tick *tick);

#endif

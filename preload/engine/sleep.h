/* sleep.h - a wait for nothing but its deadline. */
#ifndef TC_SLEEP_H
#define TC_SLEEP_H

#include "engine/deadline.h"

/* Returns what is left of it: zero unless interrupted. */
tc_time tc_sleep(struct tc_clock *clock, const struct tc_deadline *deadline, const char *name,
		 bool cancellable);

#endif

/* shared_steps.h - makes a faketime value with a step one clock for all of a wrapper's programs. */
#ifndef TC_SHARED_STEPS_H
#define TC_SHARED_STEPS_H

#include "clock/instant.h"

/* If the value has a step, leaves a count of reads open for the program, and names it in the
 * environment. `now` is real. Returns 0 or -errno. */
int tc_shared_steps_offer(const char *value, tc_time now);

#endif

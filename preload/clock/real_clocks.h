/* real_clocks.h - the machine's own clocks. Safe in a signal handler.
 *
 * Real instants pass between processes, which may be in different time namespaces. So they are all
 * given as the machine's first namespace has them.
 */
#ifndef TC_REAL_CLOCKS_H
#define TC_REAL_CLOCKS_H

#include "clock/instant.h"

extern int (*tc_real_clock_gettime)(clockid_t id, tc_time *now);

/* The reading of a clock that exists. */
static inline tc_time tc_real_time(clockid_t id)
{
	tc_time now;

	tc_real_clock_gettime(id, &now);
	return now;
}

/* Real monotonic time: what "real" means wherever no clock is named. */
static inline tc_time tc_real_now(void)
{
	return tc_real_time(CLOCK_MONOTONIC);
}

/* How far ahead this process's namespace has a clock. */
tc_time tc_real_offset(clockid_t id);

/* A real monotonic instant, or TC_NEVER, as the kernel takes it from this process. */
static inline tc_time tc_real_for_kernel(tc_time real)
{
	return tc_before(real, TC_NEVER)
		       ? tc_max(tc_add(real, tc_real_offset(CLOCK_MONOTONIC)), tc_nanos(1))
		       : real;
}

/* For a process that may have entered another namespace. Cheap if it has not. */
void tc_real_check_namespace(void);

#endif

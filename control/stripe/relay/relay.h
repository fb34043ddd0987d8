/* relay.h - `tcctl stripe relay`: takes webhooks on real time, and hands them on in virtual time.
 */
#ifndef TC_STRIPE_RELAY_H
#define TC_STRIPE_RELAY_H

#include "text/problem.h"

/* Returns 0 on a stop, or when the clock is deleted. */
int tc_relay_run(const char *name, const char *listen, const char *forward_to,
		 struct tc_problem *problem);

#endif

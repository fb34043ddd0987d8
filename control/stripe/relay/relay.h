/* relay.h - `tcctl stripe relay`: takes webhooks on real time, and hands them on in virtual time.
 */
#ifndef TC_STRIPE_RELAY_H
#define TC_STRIPE_RELAY_H

#include "command/command.h"

/* Returns 0 on an interrupt, or when the clock is deleted; with --forget, at once. */
tc_command_fn tc_relay_run;

#endif

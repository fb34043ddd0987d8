/* fake.h - `tcctl stripe fake`: an offline Stripe. docs/stripe-fake.md says what it knows. */
#ifndef TC_STRIPE_FAKE_H
#define TC_STRIPE_FAKE_H

#include "command/command.h"

/* Returns 0 on an interrupt. */
tc_command_fn tc_fake_run;

#endif

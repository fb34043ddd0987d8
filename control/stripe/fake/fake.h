/* fake.h - `tcctl stripe fake`: an offline Stripe. docs/stripe.md says what it knows. */
#ifndef TC_STRIPE_FAKE_H
#define TC_STRIPE_FAKE_H

#include <jansson.h>

#include "text/problem.h"

/* Takes the command's options. Returns 0 on a stop. */
int tc_fake_run(json_t *arguments, struct tc_problem *problem);

#endif

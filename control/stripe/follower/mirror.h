/* mirror.h - the background process that keeps a local clock level with Stripe's. */
#ifndef TC_STRIPE_MIRROR_H
#define TC_STRIPE_MIRROR_H

#include "stripe/follower/follower.h"

/* Leaves the caller, and returns when the clock is deleted; or at once if it has a mirror. */
int tc_mirror_run(struct tc_follower *follower, struct tc_problem *problem);

/* Tells the mirror that Stripe's clock has been seen to, so that it deletes nothing. */
void tc_mirror_skip_delete(const struct tc_local *local);

#endif

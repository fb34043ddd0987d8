/* move.h - `tcctl advance` and `tcctl set` on a clock that follows Stripe. */
#ifndef TC_STRIPE_MOVE_H
#define TC_STRIPE_MOVE_H

#include "stripe/follower/follower.h"

/* Takes a request of the control protocol, which may also hold "step". Sends its events to the
 * caller, and gives its reply, with "hops" added, or NULL with a problem. */
json_t *tc_move_run(struct tc_follower *follower, json_t *request, struct tc_problem *problem);

#endif

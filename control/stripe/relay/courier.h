/* courier.h - takes the events that are held to the application, when they are due.
 *
 * Events with the same path and of the same kind, snapshot or thin, make up a lane. A lane keeps
 * its order, and one that is stuck holds up no other.
 */
#ifndef TC_STRIPE_COURIER_H
#define TC_STRIPE_COURIER_H

#include <stdatomic.h>

#include "stripe/http/url.h"
#include "stripe/local/local.h"

struct tc_courier {
	struct tc_local local;
	struct tc_url application;
	const char *secret;
	bool follows_stripe;
	atomic_size_t held; /* whoever stores an event adds it */

	/* The oldest event that could not be delivered. */
	struct {
		int64_t stamp; /* 0 if there is none */
		int count;     /* of attempts */
		struct tc_problem problem;
		tc_time retry_at; /* real monotonic time */
	} failure;

	/* Until that retry: the set of lanes that are stuck, and a stamp up to which every event is
	 * known to be in one. */
	json_t *stuck_lanes;
	int64_t stuck_through;
};

/* Delivers what it can. Returns how long to pause, unless another event comes. */
tc_time tc_courier_deliver(struct tc_courier *courier);

#endif

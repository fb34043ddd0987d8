/* hops.h - takes one of Stripe's clocks to a goal, a hop at a time.
 * Each function returns 0, or -1 with a problem, and shows its progress on stderr. */
#ifndef TC_STRIPE_HOPS_H
#define TC_STRIPE_HOPS_H

#include "stripe/api/patience.h"
#include "stripe/api/remote.h"
#include "stripe/api/target.h"
#include "text/duration.h"

struct tc_hops {
	struct tc_remote *clock;
	struct tc_duration step; /* the longest hop */
	struct tc_patience patience;
	bool leaves_last_hop; /* once Stripe has taken it on, without waiting for its end */
	const char *key;      /* the user's idempotency key until Stripe has it, or NULL */

	/* If set, called whenever the clock has been read. A failure ends the wait. */
	int (*on_read)(void *context, struct tc_problem *problem);
	void *context;

	struct tc_target requested;
	int64_t target;
	int count;	  /* of hops so far */
	bool has_left;	  /* the last hop to Stripe */
	tc_time reported; /* real monotonic time */
};

/* Takes the step, the patience, --no-wait and the idempotency key from checked options. */
int tc_hops_init(struct tc_hops *hops, struct tc_remote *clock, const struct tc_values *options,
		 struct tc_problem *problem);

/* Reads the clock until it is ready. */
int tc_hops_await_ready(struct tc_hops *hops, struct tc_problem *problem);

/* Sets the target, counting from where the clock has settled. */
int tc_hops_set_target(struct tc_hops *hops, struct tc_target requested,
		       struct tc_problem *problem);

bool tc_hops_done(const struct tc_hops *hops);

/* Returns once the clock is ready at a later time, whoever it was that moved it; or when a
 * last hop is left to Stripe. */
int tc_hops_next(struct tc_hops *hops, struct tc_problem *problem);

/* Deletes the clock, waiting out an advance. Leaves Stripe's last answer in *call. */
int tc_hops_delete(struct tc_remote *clock, struct tc_patience patience, struct tc_api_call *call,
		   struct tc_problem *problem);

/* Where to hop instead, when Stripe has refused to go from `from` to `to` with that message.
 * Sets *guessed if the message named no usable limit. Returns `from` if no hop is shorter. */
int64_t tc_hops_shorter(const char *message, int64_t from, int64_t to, bool *guessed);

#endif

/* hops.h - takes one of Stripe's clocks to a goal, a hop at a time.
 * Each function returns 0, or -1 with a problem, and shows its progress on stderr. */
#ifndef TC_STRIPE_HOPS_H
#define TC_STRIPE_HOPS_H

#include "stripe/api/remote.h"
#include "stripe/api/target.h"
#include "text/duration.h"

#define TC_HOPS_DEFAULT_TIMEOUT tc_seconds(600)

struct tc_hops {
	struct tc_remote *clock;
	struct tc_duration step; /* the longest hop */
	tc_time timeout;	 /* real time for a hop */

	/* If set, called whenever the clock has been read. A failure ends the wait. */
	int (*on_read)(void *context, struct tc_problem *problem);
	void *context;

	struct tc_target requested;
	int64_t target;
	int count; /* of hops so far */

	/* Of the hop or wait under way. */
	tc_time began, reported; /* real monotonic time */
	int attempts;
};

/* `given` is a checked span, or NULL for the config file's or the default. Zero gives TC_NEVER. */
tc_time tc_hops_timeout(const char *given);

/* `step` and `timeout` are durations, or NULL for the config file's or the default. */
int tc_hops_init(struct tc_hops *hops, struct tc_remote *clock, const char *step,
		 const char *timeout, struct tc_problem *problem);

/* Reads the clock until it is ready. */
int tc_hops_await_ready(struct tc_hops *hops, struct tc_problem *problem);

/* Sets the target, counting from where the clock has settled. */
int tc_hops_set_target(struct tc_hops *hops, struct tc_target requested,
		       struct tc_problem *problem);

bool tc_hops_done(const struct tc_hops *hops);

/* Returns once the clock is ready at a later time, whoever it was that moved it. */
int tc_hops_next(struct tc_hops *hops, struct tc_problem *problem);

/* Deletes the clock, waiting out an advance. Leaves Stripe's last answer in *call. */
int tc_hops_delete(struct tc_remote *clock, tc_time timeout, struct tc_api_call *call,
		   struct tc_problem *problem);

/* Where to hop instead, when Stripe has refused to go from `from` to `to` with that message.
 * Sets *guessed if the message named no usable limit. Returns `from` if no hop is shorter. */
int64_t tc_hops_shorter(const char *message, int64_t from, int64_t to, bool *guessed);

#endif

/* follower.h - a local clock together with the Stripe clock that it follows: the steps that the
 * mirror and `tcctl advance` share. Each returns 0, or -1 with a problem. */
#ifndef TC_STRIPE_FOLLOWER_H
#define TC_STRIPE_FOLLOWER_H

#include "stripe/api/remote.h"
#include "stripe/local/local.h"

struct tc_follower {
	struct tc_local local;
	struct tc_account account;
	struct tc_remote remote;

	/* From the local clock's latest status. */
	tc_time now;
	bool is_owned;	  /* we created Stripe's clock */
	bool is_released; /* a private clock whose command has ended, and which now runs free */
	bool relay_is_failing;
	bool takes_length; /* in an advance: the first release's daemon does not */
};

int tc_follower_open(struct tc_follower *follower, const char *name, struct tc_problem *problem);

/* Shows the local clock as `status`, if that is not NULL, and merges `fields`, whose reference it
 * takes, into its stripe object. */
int tc_follower_annotate(struct tc_follower *follower, const char *status, json_t *fields,
			 struct tc_problem *problem);

/* Notes what Stripe last said, and `error`, which may be NULL. `busy` keeps the clock
 * "advancing" although Stripe is ready. */
int tc_follower_publish(struct tc_follower *follower, bool busy, const char *error,
			struct tc_problem *problem);

/* Whether Stripe, when last seen, was ready at a later time than the local clock's. */
bool tc_follower_lags(const struct tc_follower *follower);

/* The request that brings the local clock level, with any other fields from `options`. */
json_t *tc_follower_request(const struct tc_follower *follower, json_t *options);

/* Fails if the clock has had a relay which is not running. `stripe listen` posts each event once,
 * so a hop would lose its events for good. `has_moved` is for the message. */
int tc_follower_need_relay(struct tc_follower *follower, bool has_moved,
			   struct tc_problem *problem);

/* Lets the relay deliver what arrived before Stripe was last seen. */
int tc_follower_release(struct tc_follower *follower, struct tc_problem *problem);

/* Waits until it has, and the programs are quiet again. Gives up, saying what is still held, if
 * the relay is stuck, or delivers nothing for `timeout`. */
int tc_follower_await_delivery(struct tc_follower *follower, tc_time timeout, json_t *options,
			       struct tc_problem *problem);

#endif

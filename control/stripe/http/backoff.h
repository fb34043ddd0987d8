/* backoff.h - when to ask Stripe again, and how far. Pure, apart from tc_backoff_jitter(). */
#ifndef TC_STRIPE_BACKOFF_H
#define TC_STRIPE_BACKOFF_H

#include "clock/instant.h"

/* No pause between two tries is shorter. */
#define TC_BACKOFF_MIN tc_millis(500)

/* The jitter for the next two functions: random, from 0 to 1. */
double tc_backoff_jitter(void);

/* The pause after so many polls (from 1): 500 ms, growing by half, to 5 s. */
tc_time tc_backoff_poll(int polls, double jitter);

/* The pause after so many failures (from 1): 500 ms, doubling, to 5 s. */
tc_time tc_backoff_retry(int failures, double jitter);

/* Where to hop instead, when Stripe has refused to go from `from` to `to` with that message.
 * Sets *guessed if the message named no usable limit. Returns `from` if no hop is shorter. */
int64_t tc_hops_shorter(const char *message, int64_t from, int64_t to, bool *guessed);

#endif

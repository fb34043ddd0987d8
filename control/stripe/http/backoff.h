/* backoff.h - when to try again. Pure, apart from tc_backoff_jitter(). */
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

#endif

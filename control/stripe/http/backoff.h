/* backoff.h - when to try again. Pure, apart from tc_backoff_jitter(). */
#ifndef TC_STRIPE_BACKOFF_H
#define TC_STRIPE_BACKOFF_H

#include "clock/instant.h"

/* The first pause, than which none is shorter, and the longest. */
struct tc_pace {
	tc_time first, longest;
};

#define TC_DEFAULT_PACE ((struct tc_pace){ tc_millis(500), tc_seconds(5) })

/* The jitter for the next two functions: random, from 0 to 1. */
double tc_backoff_jitter(void);

/* The pause after so many polls (from 1): it grows by half each time. */
tc_time tc_backoff_poll(struct tc_pace pace, int polls, double jitter);

/* The pause after so many failures (from 1): at the default pace, doubling each time. */
tc_time tc_backoff_retry(int failures, double jitter);

#endif

/* stop.h - Ctrl-C and SIGTERM, turned into something that every wait can see. */
#ifndef TC_STRIPE_STOP_H
#define TC_STRIPE_STOP_H

#include "clock/instant.h"

void tc_stop_catch_signals(void);
bool tc_stop_requested(void);

/* Until it is called with -1, a stop also cancels the request just sent to a daemon on `fd`. */
void tc_stop_cancels(int fd);

/* Sleeps for a span of real time. Returns false if a stop came first. */
bool tc_stop_sleep(tc_time span);

/* The same, but also ends when one of two descriptors, which may be -1, can be read. */
bool tc_stop_poll(int first, int second, tc_time span);

#endif

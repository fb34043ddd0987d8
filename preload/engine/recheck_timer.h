/* recheck_timer.h - a thread's own wake signal at a real instant, for when the daemon cannot send
 * one. Call these with signals blocked. */
#ifndef TC_RECHECK_TIMER_H
#define TC_RECHECK_TIMER_H

#include "clock/instant.h"

struct tc_recheck_timer {
	bool exists;
	int id;
	int resend_millis;
};

/* Returns false if the kernel has no timer to give. */
bool tc_recheck_timer_set(struct tc_recheck_timer *timer, tc_time real);

/* For the wake signal's handler. Before each system call musl turns a deadline into a span, and a
 * 32-bit glibc narrows it, so a signal can land too late to change it. There, this sends another a
 * moment after a change, and more at longer gaps: a few, or with no end if the wait is over. */
void tc_recheck_timer_resend(struct tc_recheck_timer *timer, bool changed, bool wait_is_over);

/* Afterwards no signal of its is pending. */
void tc_recheck_timer_stop(struct tc_recheck_timer *timer);

#endif

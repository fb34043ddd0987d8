/* sleeps.h - the sleep that libc's functions and syscall() share. */
#ifndef TC_SLEEPS_H
#define TC_SLEEPS_H

#include "engine/clock.h"

/* The clock that governs this sleep, or NULL if the kernel should have it. */
struct tc_clock *tc_sleep_clock(clockid_t id, int flags, const struct timespec *request);

/* Returns 0 or -EINTR, and then gives what is left of a relative sleep unless `left` is NULL. */
int tc_sleep_on(struct tc_clock *clock, clockid_t id, int flags, const struct timespec *request,
		struct timespec *left, const char *name, bool cancellable);

#endif

/* convert.h - between libc's ways of writing a time and ours. */
#ifndef TC_CONVERT_H
#define TC_CONVERT_H

#include <sys/time.h>

#include "engine/timer.h"

#ifdef __GLIBC__
#define TC_ITIMER_WHICH __itimer_which_t
#else
#define TC_ITIMER_WHICH int
#endif

/* libc declares many arguments non-null that the kernel answers with EFAULT, and the compiler
 * would drop a plain test of them. */
static inline bool tc_is_null(const void *pointer)
{
	__asm__("" : "+r"(pointer));
	return pointer == NULL;
}

/* An adapter hands anything that fails these to libc, so the caller gets libc's own error. */
static inline bool tc_valid_instant(const struct timespec *ts)
{
	return !tc_is_null(ts) && ts->tv_nsec >= 0 && ts->tv_nsec < TC_NSEC;
}

static inline bool tc_valid_span(const struct timespec *ts)
{
	return tc_valid_instant(ts) && ts->tv_sec >= 0;
}

static inline bool tc_valid_timeval(const struct timeval *tv)
{
	return tv->tv_sec >= 0 && tv->tv_usec >= 0 && tv->tv_usec < 1000000;
}

static inline tc_time tc_from_timeval(struct timeval tv)
{
	return tc_add(tc_min(tc_seconds(tv.tv_sec), TC_NEVER),
		      tc_nanos((int64_t)tv.tv_usec * 1000));
}

static inline struct timeval tc_to_timeval(tc_time t)
{
	return (struct timeval){ .tv_sec = t.sec, .tv_usec = (int32_t)t.nsec / 1000 };
}

static inline bool tc_valid_setting(const struct itimerspec *spec)
{
	return !tc_is_null(spec) && tc_valid_span(&spec->it_value) &&
	       tc_valid_span(&spec->it_interval);
}

static inline struct tc_setting tc_from_itimerspec(const struct itimerspec *spec)
{
	return (struct tc_setting){ tc_from_timespec(spec->it_interval),
				    tc_from_timespec(spec->it_value) };
}

static inline struct itimerspec tc_to_itimerspec(struct tc_setting setting)
{
	return (struct itimerspec){ tc_to_timespec(setting.interval),
				    tc_to_timespec(setting.value) };
}

#endif

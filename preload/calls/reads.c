/* Reading the clock. */
#include <sys/timeb.h>

#include "calls/convert.h"
#include "calls/tls.h"

/* From glibc 2.43 on, which may be newer than the headers. */
#ifndef TIME_MONOTONIC
#define TIME_MONOTONIC 2
#endif

static __attribute__((noinline)) int read_any(clockid_t id, struct timespec *now)
{
	if (tc_real_out_of_reach) {
		*now = (struct timespec){ 0 };
		return 0;
	}

	struct tc_clock *clock = tc_clock_for(id);
	if (!clock || tc_is_null(now))
		return TC_REAL(clock_gettime)(id, now);
	*now = tc_to_timespec(tc_clock_read(clock, id));
	return 0;
}

static __attribute__((noinline)) int read_wall(const struct tc_clock *clock, struct timespec *now)
{
	*now = tc_to_timespec(tc_clock_wall(clock));
	return 0;
}

TC_EXPORT int clock_gettime(clockid_t id, struct timespec *now)
{
	const struct tc_clock *clock = tc_thread.clock;
	tc_time frozen;

	if (!clock || id != CLOCK_REALTIME || tc_is_null(now))
		return read_any(id, now);
	if (clock->read || tc_read_needs_report(clock) ||
	    !tc_page_read_frozen(clock->page, TC_WALL, &frozen))
		return read_wall(clock, now);
	*now = tc_to_timespec(frozen);
	return 0;
}

TC_EXPORT time_t time(time_t *out)
{
	const struct tc_clock *clock = tc_clock_here();

	if (!clock || (clock->page->live_tls && tc_tls_is_caller(__builtin_return_address(0))))
		return TC_REAL(time)(out);

	time_t now = tc_clock_wall(clock).sec;
	if (out)
		*out = now;
	return now;
}

TC_EXPORT int gettimeofday(struct timeval *now, void *zone)
{
	const struct tc_clock *clock = tc_clock_here();

	if (!clock || tc_is_null(now))
		return TC_REAL(gettimeofday)(now, zone);
	if (zone && TC_REAL(gettimeofday)(now, zone) < 0)
		return -1;
	*now = tc_to_timeval(tc_clock_wall(clock));
	return 0;
}

TC_EXPORT int timespec_get(struct timespec *now, int base)
{
	if (base == TIME_UTC)
		return read_any(CLOCK_REALTIME, now) == 0 ? base : 0;

	/* libc says which others it has. The rest of them are processor time. */
	int known = TC_REAL_LAZY(timespec_get)(now, base);
	if (known == TIME_MONOTONIC)
		read_any(CLOCK_MONOTONIC, now);
	return known;
}

/* glibc's never gained a 64-bit time on 32-bit targets, so there it is in time32.c. */
#if !TC_HAS_TIME32
TC_EXPORT int ftime(struct timeb *now)
{
	struct timespec ts;

	read_any(CLOCK_REALTIME, &ts);
	*now = (struct timeb){ .time = ts.tv_sec,
			       .millitm = (unsigned short)(ts.tv_nsec / 1000000) };
	return 0;
}
#endif

/* Setting the clock. A program on a virtual clock would set the machine's to a virtual time, so it
 * is refused as if it lacked the privilege, also on a stretch of real time. */
#include <sys/timex.h>

#include "calls/convert.h"

static bool refused(void)
{
	if (!tc_clock_assigned())
		return false;
	errno = EPERM;
	return true;
}

TC_EXPORT int clock_settime(clockid_t id, const struct timespec *now)
{
	/* Of the fixed ids, the kernel lets only this one be set. Negative ones name devices. */
	bool settable = (id == CLOCK_REALTIME || id < 0) && tc_valid_span(now);

	return settable && refused() ? -1 : TC_REAL(clock_settime)(id, now);
}

TC_EXPORT int settimeofday(const struct timeval *now, const struct timezone *zone)
{
	return refused() ? -1 : TC_REAL_LAZY(settimeofday)(now, zone);
}

TC_EXPORT int adjtime(const struct timeval *delta, struct timeval *left)
{
	return delta && refused() ? -1 : TC_REAL_LAZY(adjtime)(delta, left);
}

TC_EXPORT int clock_adjtime(clockid_t id, struct timex *request)
{
	const unsigned read_offset = 0xa001; /* ADJ_OFFSET_SS_READ */

	if (!tc_is_null(request) && request->modes != 0 && request->modes != read_offset &&
	    refused())
		return -1;

	struct tc_clock *clock = id == CLOCK_REALTIME ? tc_clock_here() : NULL;
	int state = TC_REAL_LAZY(clock_adjtime)(id, request);
	if (state >= 0 && clock) {
		tc_time now = tc_clock_wall(clock);
		request->time = tc_to_timeval(now);
		if (request->status & STA_NANO)
			request->time.tv_usec = now.nsec;
	}
	return state;
}

TC_EXPORT int adjtimex(struct timex *request)
{
	return clock_adjtime(CLOCK_REALTIME, request);
}

#ifdef __GLIBC__
#if !TC_HAS_TIME32 /* where it is another name for adjtimex() */
TC_EXPORT int ntp_adjtime(struct timex *request)
{
	return clock_adjtime(CLOCK_REALTIME, request);
}
#endif

TC_EXPORT int ntp_gettimex(struct ntptimeval *result)
{
	struct timex reading = { 0 };
	int state = clock_adjtime(CLOCK_REALTIME, &reading);

	*result = (struct ntptimeval){ .time = reading.time,
				       .maxerror = (long)reading.maxerror,
				       .esterror = (long)reading.esterror,
				       .tai = reading.tai };
	return state;
}
#endif

/* Gone from the headers, but old programs still call it. */
TC_EXPORT int stime(const long *seconds)
{
	return clock_settime(CLOCK_REALTIME, &(struct timespec){ .tv_sec = *seconds });
}

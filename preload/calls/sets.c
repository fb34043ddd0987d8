/* Setting the clock. A program on a virtual clock never sets the machine's, not even on a stretch
 * of real time. It sets the virtual one if the daemon allows that, and is otherwise refused as if
 * it lacked the privilege. */
#include <sys/timex.h>

#include "calls/convert.h"
#include "calls/request.h"

/* Only a daemon that has been stopped takes this long to answer. */
#define LONGEST_SPIN tc_seconds(5)

static int fail(int error)
{
	errno = error;
	return -1;
}

static bool daemon_sets(const struct tc_clock *clock, tc_time wall)
{
	char request_text[80], reply_text[80];
	struct tc_buffer request = tc_buffer_in(request_text, sizeof(request_text));
	struct tc_buffer reply = tc_buffer_in(reply_text, sizeof(reply_text));

	tc_buffer_add(&request, "{\"op\":\"settime\",\"to\":\"@");
	tc_buffer_add_number(&request, (uint64_t)wall.sec);
	/* The leading 1 keeps the fraction's zeros, and then becomes the point. */
	char *point = request.text + request.length;
	tc_buffer_add_number(&request, (uint64_t)(TC_NSEC + wall.nsec));
	*point = '.';
	tc_buffer_add(&request, "\"}\n");
	return tc_request(clock, &request, LONGEST_SPIN, &reply) && tc_reply_is_ok(reply_text);
}

static int set_wall(tc_time wall)
{
	const struct tc_clock *clock = tc_clock_here();

	if (!tc_in_calendar(wall))
		return fail(EINVAL);
	/* A faketime clock has no directory, and no daemon. */
	return clock && *clock->path && daemon_sets(clock, wall) ? 0 : fail(EPERM);
}

TC_EXPORT int clock_settime(clockid_t id, const struct timespec *now)
{
	/* Of the fixed ids, the kernel lets only this one be set. Negative ones name devices. */
	bool settable = (id == CLOCK_REALTIME || id < 0) && tc_valid_span(now);

	if (!settable || !tc_clock_assigned())
		return TC_REAL(clock_settime)(id, now);
	return id < 0 ? fail(EPERM) : set_wall(tc_from_timespec(*now));
}

TC_EXPORT int settimeofday(const struct timeval *now, const struct timezone *zone)
{
	if (!tc_clock_assigned())
		return TC_REAL_LAZY(settimeofday)(now, zone);
	/* The kernel's time zone is the machine's. */
	if (zone || tc_is_null(now))
		return fail(EPERM);
	return tc_valid_timeval(now) ? set_wall(tc_from_timeval(*now)) : fail(EINVAL);
}

TC_EXPORT int adjtime(const struct timeval *delta, struct timeval *left)
{
	return delta && tc_clock_assigned() ? fail(EPERM) : TC_REAL_LAZY(adjtime)(delta, left);
}

TC_EXPORT int clock_adjtime(clockid_t id, struct timex *request)
{
	const unsigned read_offset = 0xa001; /* ADJ_OFFSET_SS_READ */

	if (!tc_is_null(request) && request->modes != 0 && request->modes != read_offset &&
	    tc_clock_assigned())
		return fail(EPERM);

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

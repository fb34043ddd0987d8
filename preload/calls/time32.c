/* Reading and setting the clock, and timers, with a 32-bit time. */
#include "calls/time32.h"

#if TC_HAS_TIME32
#include <sys/timerfd.h>
#include <sys/timex.h>

#include "calls/tls.h"

TC_TIME32(int, clock_gettime, clockid_t id, struct timespec32 *now)
{
	struct timespec wide;

	if (clock_gettime(id, &wide) < 0 || !tc_fits_time32(wide.tv_sec))
		return -1;
	*now = tc_narrow_timespec(wide);
	return 0;
}

TC_TIME32(int32_t, time, int32_t *out)
{
	const struct tc_clock *clock = tc_clock_here();
	bool live = clock && clock->page->live_tls && tc_tls_is_caller(__builtin_return_address(0));
	time_t now = live ? TC_REAL(time)(NULL) : time(NULL);

	if (!tc_fits_time32(now))
		return -1;
	if (out)
		*out = (int32_t)now;
	return (int32_t)now;
}

TC_TIME32(int, gettimeofday, struct timeval32 *now, void *zone)
{
	struct timeval wide;

	if (gettimeofday(&wide, zone) < 0 || !tc_fits_time32(wide.tv_sec))
		return -1;
	if (now)
		*now = tc_narrow_timeval(wide);
	return 0;
}

TC_TIME32(int, timespec_get, struct timespec32 *now, int base)
{
	struct timespec wide;

	if (timespec_get(&wide, base) == 0 || !tc_fits_time32(wide.tv_sec))
		return 0;
	*now = tc_narrow_timespec(wide);
	return base;
}

struct timeb32 {
	int32_t time;
	uint16_t millis;
	int16_t zone, daylight;
};

TC_TIME32(int, ftime, struct timeb32 *now)
{
	struct timespec32 ts;

	if (clock_gettime_time32(CLOCK_REALTIME, &ts) < 0)
		return -1;
	*now = (struct timeb32){ .time = ts.sec, .millis = (uint16_t)(ts.nsec / 1000000) };
	return 0;
}

TC_TIME32(int, clock_settime, clockid_t id, const struct timespec32 *now)
{
	return clock_settime(id, TC_WIDE(timespec, now));
}

TC_TIME32(int, settimeofday, const struct timeval32 *now, const struct timezone *zone)
{
	return settimeofday(TC_WIDE(timeval, now), zone);
}

TC_TIME32(int, adjtime, const struct timeval32 *delta, struct timeval32 *left)
{
	struct timeval wide;

	int rc = adjtime(TC_WIDE(timeval, delta), &wide);
	if (rc == 0 && left)
		*left = tc_narrow_timeval(wide);
	return rc;
}

/* clang-format off */
#define BEFORE_TIME(X) \
	X(offset) X(freq) X(maxerror) X(esterror) X(status) X(constant) X(precision) X(tolerance)
#define AFTER_TIME(X) \
	X(tick) X(ppsfreq) X(jitter) X(shift) X(stabil) X(jitcnt) X(calcnt) X(errcnt) X(stbcnt) X(tai)
#define DECLARE(field) int32_t field;
#define WIDEN(field) wide.field = request->field;
#define NARROW(field) request->field = (int32_t)wide.field;

struct timex32 {
	unsigned modes;
	BEFORE_TIME(DECLARE)
	struct timeval32 time;
	AFTER_TIME(DECLARE)
	int32_t unused[11];
};

TC_TIME32(int, clock_adjtime, clockid_t id, struct timex32 *request)
{
	struct timex wide = { .modes = request->modes, .time = tc_wide_timeval(request->time) };

	BEFORE_TIME(WIDEN) AFTER_TIME(WIDEN)
	int state = clock_adjtime(id, &wide);
	BEFORE_TIME(NARROW) AFTER_TIME(NARROW)
	request->time = tc_narrow_timeval(wide.time);
	return state;
}
/* clang-format on */

TC_TIME32(int, adjtimex, struct timex32 *request)
{
	return clock_adjtime_time32(CLOCK_REALTIME, request);
}

TC_TIME32(int, ntp_adjtime, struct timex32 *request)
{
	return clock_adjtime_time32(CLOCK_REALTIME, request);
}

struct ntptimeval32 {
	struct timeval32 time;
	long maxerror, esterror, tai;
};

TC_TIME32(int, ntp_gettimex, struct ntptimeval32 *result)
{
	struct ntptimeval wide;
	int state = ntp_gettimex(&wide);

	*result = (struct ntptimeval32){ tc_narrow_timeval(wide.time), wide.maxerror, wide.esterror,
					 wide.tai };
	return state;
}

TC_TIME32(int, setitimer, TC_ITIMER_WHICH which, const struct itimerval32 *value,
	  struct itimerval32 *old)
{
	struct itimerval wide;

	int rc = setitimer(which, TC_WIDE(itimerval, value), &wide);
	if (rc == 0 && old)
		*old = tc_narrow_itimerval(wide);
	return rc;
}

TC_TIME32(int, getitimer, TC_ITIMER_WHICH which, struct itimerval32 *value)
{
	struct itimerval wide;

	int rc = getitimer(which, value ? &wide : NULL);
	if (rc == 0 && value)
		*value = tc_narrow_itimerval(wide);
	return rc;
}

static int giving_setting(int rc, const struct itimerspec *wide, struct itimerspec32 *out)
{
	if (rc == 0 && out)
		*out = tc_narrow_itimerspec(*wide);
	return rc;
}

TC_TIME32(int, timer_settime, timer_t id, int flags, const struct itimerspec32 *setting,
	  struct itimerspec32 *old)
{
	struct itimerspec wide;

	return giving_setting(timer_settime(id, flags, TC_WIDE(itimerspec, setting), &wide), &wide,
			      old);
}

TC_TIME32(int, timer_gettime, timer_t id, struct itimerspec32 *setting)
{
	struct itimerspec wide;

	return giving_setting(timer_gettime(id, setting ? &wide : NULL), &wide, setting);
}

TC_TIME32(int, timerfd_settime, int fd, int flags, const struct itimerspec32 *setting,
	  struct itimerspec32 *old)
{
	struct itimerspec wide;

	return giving_setting(timerfd_settime(fd, flags, TC_WIDE(itimerspec, setting), &wide),
			      &wide, old);
}

TC_TIME32(int, timerfd_gettime, int fd, struct itimerspec32 *setting)
{
	struct itimerspec wide;

	return giving_setting(timerfd_gettime(fd, setting ? &wide : NULL), &wide, setting);
}
#endif

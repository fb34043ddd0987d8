#include "calls/sleeps.h"

#include <threads.h>
#include <unistd.h>

#include "calls/convert.h"
#include "engine/sleep.h"

struct tc_clock *tc_sleep_clock(clockid_t id, int flags, const struct timespec *request)
{
	bool kernel_can = id == CLOCK_REALTIME || id == CLOCK_MONOTONIC || id == CLOCK_BOOTTIME ||
			  id == CLOCK_TAI || id == CLOCK_REALTIME_ALARM ||
			  id == CLOCK_BOOTTIME_ALARM;

	if (!kernel_can || !tc_valid_span(request))
		return NULL;
	if (flags & TIMER_ABSTIME)
		return tc_clock_for(id);
	return request->tv_sec || request->tv_nsec ? tc_clock_here() : NULL;
}

int tc_sleep_on(struct tc_clock *clock, clockid_t id, int flags, const struct timespec *request,
		struct timespec *left, const char *name, bool cancellable)
{
	bool absolute = flags & TIMER_ABSTIME;
	tc_time asked = tc_from_timespec(*request);
	struct tc_deadline deadline =
		absolute ? tc_deadline_at(clock, id, asked) : tc_deadline_in(clock, asked);

	tc_time rest = tc_sleep(clock, &deadline, name, cancellable);
	if (!tc_positive(rest))
		return 0;
	if (left && !absolute)
		*left = tc_to_timespec(rest);
	return -EINTR;
}

/* Returns 0 or an error number. */
static int sleep_as(const char *name, clockid_t id, int flags, const struct timespec *request,
		    struct timespec *left)
{
	struct tc_clock *clock = tc_sleep_clock(id, flags, request);

	if (!clock)
		return TC_REAL(clock_nanosleep)(id, flags, request, left);
	return -tc_sleep_on(clock, id, flags, request, left, name, true);
}

TC_EXPORT int clock_nanosleep(clockid_t id, int flags, const struct timespec *request,
			      struct timespec *left)
{
	return sleep_as(__func__, id, flags, request, left);
}

TC_EXPORT int nanosleep(const struct timespec *request, struct timespec *left)
{
	return (int)tc_errno_result(-sleep_as(__func__, CLOCK_REALTIME, 0, request, left));
}

TC_EXPORT unsigned sleep(unsigned seconds)
{
	struct timespec span = { .tv_sec = seconds };
	int error = sleep_as(__func__, CLOCK_REALTIME, 0, &span, &span);

	return tc_errno_result(-error) < 0 ? (unsigned)span.tv_sec : 0;
}

TC_EXPORT int usleep(useconds_t micros)
{
	struct timespec span = tc_to_timespec(tc_nanos((int64_t)micros * 1000));

	return (int)tc_errno_result(-sleep_as(__func__, CLOCK_REALTIME, 0, &span, NULL));
}

TC_EXPORT int thrd_sleep(const struct timespec *request, struct timespec *left)
{
	int error = sleep_as(__func__, CLOCK_REALTIME, 0, request, left);

	return error == 0 ? 0 : error == EINTR ? -1 : -2;
}

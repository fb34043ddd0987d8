/* Reading the clock. On a clock these need it frozen, at the Unix time in the first argument. */
#include <sys/timeb.h>
#include <sys/timex.h>

#include "probe.h"

#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

static int64_t asked_by_syscall(clockid_t id)
{
	struct timespec now;

	CHECK(syscall(SYS_64(clock_gettime), id, &now) == 0);
	return nanos_of(now);
}

/* A reading with this resolution is the clock's time, or natively has just been taken. */
static void check_wall(int64_t reading, int64_t resolution)
{
	int64_t now = on_clock ? atoll(arguments[0]) : now_on(CLOCK_REALTIME);

	if (on_clock)
		EQUAL(reading, now - now % resolution);
	else
		CHECK(reading <= now && reading > now - 30 * SECOND);
}

static int64_t nanos_of_timeval(struct timeval time)
{
	return time.tv_sec * SECOND + time.tv_usec * 1000;
}

SCRIPT(wall_clock_ids)
{
	check_wall(now_on(CLOCK_REALTIME), 1);
	check_wall(now_on(CLOCK_REALTIME_COARSE), 1);
	check_wall(asked_by_syscall(CLOCK_REALTIME), 1);
	check_wall(asked_by_syscall(CLOCK_REALTIME_COARSE), 1);
	/* Natively it needs a hardware clock. */
	if (on_clock)
		check_wall(now_on(CLOCK_REALTIME_ALARM), 1);

	struct timex state = { 0 };
	CHECK(adjtimex(&state) >= 0);
	check_wall(now_on(CLOCK_TAI) - state.tai * SECOND, 1);
}

SCRIPT(wall_clock_functions)
{
	struct timespec ts;
	struct timeval tv;
	time_t seconds = 0;

	errno = EDOM;
	check_wall(time(NULL) * SECOND, SECOND);
	CHECK(time(&seconds) > 0);
	check_wall(seconds * SECOND, SECOND);
	EQUAL(gettimeofday(&tv, &(struct timezone){ 0 }), 0);
	check_wall(nanos_of_timeval(tv), 1000);
	EQUAL(timespec_get(&ts, TIME_UTC), TIME_UTC);
	check_wall(nanos_of(ts), 1);
	EQUAL(errno, EDOM);
}

SCRIPT(wall_clock_of_ntp)
{
	struct timex state = { 0 };

	CHECK(adjtimex(&state) >= 0);
	check_wall(state.time.tv_sec * SECOND, SECOND);
	CHECK(state.tick > 0);
	state = (struct timex){ 0 };
	CHECK(clock_adjtime(CLOCK_REALTIME, &state) >= 0);
	check_wall(state.time.tv_sec * SECOND, SECOND);
#ifdef __GLIBC__
	struct ntptimeval reading;
	CHECK(ntp_gettimex(&reading) >= 0);
	check_wall(reading.time.tv_sec * SECOND, SECOND);
#endif
}

#if TIME_IS_LONG
SCRIPT(wall_clock_of_old_calls)
{
	struct timeval tv;
	struct timeb tb;

	EQUAL(ftime(&tb), 0);
	check_wall(tb.time * SECOND + tb.millitm * MILLISECOND, MILLISECOND);
	EQUAL(syscall(SYS_gettimeofday, &tv, NULL), 0);
	check_wall(nanos_of_timeval(tv), 1000);
#ifdef SYS_time
	check_wall(syscall(SYS_time, NULL) * SECOND, SECOND);
#endif
}
#endif

SCRIPT(monotonic_clock_ids)
{
	static const clockid_t ids[] = { CLOCK_MONOTONIC, CLOCK_MONOTONIC_RAW,
					 CLOCK_MONOTONIC_COARSE, CLOCK_BOOTTIME };

	for (size_t i = 0; i < LENGTH(ids); i++) {
		int64_t first = now_on(ids[i]);

		/* An uptime, not a date. */
		CHECK(first > 0 && first < 20 * 365 * 24 * HOUR);
		PASSED(asked_by_syscall(ids[i]), first);
		PASSED(now_on(ids[i]), first);
	}
}

SCRIPT(processor_time_stays_real)
{
	clockid_t ids[4] = { CLOCK_PROCESS_CPUTIME_ID, CLOCK_THREAD_CPUTIME_ID };

	EQUAL(clock_getcpuclockid(getpid(), &ids[2]), 0);
	EQUAL(pthread_getcpuclockid(pthread_self(), &ids[3]), 0);
	for (size_t i = 0; i < LENGTH(ids); i++) {
		int64_t first = now_on(ids[i]);

		CHECK(first < 10 * SECOND);
		while (asked_by_syscall(ids[i]) == first)
			continue;
	}
}

SCRIPT(bad_reads)
{
	struct timespec now;

	FAILS(clock_gettime(1234, &now), EINVAL);
	FAILS(syscall(SYS_64(clock_gettime), 1234, &now), EINVAL);
	FAILS(syscall(SYS_64(clock_gettime), CLOCK_REALTIME, NULL), EFAULT);
	EQUAL(timespec_get(&now, 1234), 0);
}

STEP(print_time)
{
	struct timespec now;

	if (clock_gettime(CLOCK_REALTIME, &now) == 0)
		printf("%lld %lld\n", (long long)now.tv_sec, (long long)time(NULL));
	else
		printf("%s %lld\n", errno == EOVERFLOW ? "overflow" : "error",
		       (long long)time(NULL));
}

/* How far a sleep moves each clock, in seconds. */
STEP(print_what_a_sleep_moves)
{
	static const clockid_t ids[] = {
		CLOCK_REALTIME,		CLOCK_REALTIME_COARSE,
		CLOCK_REALTIME_ALARM,	CLOCK_TAI,
		CLOCK_MONOTONIC,	CLOCK_MONOTONIC_RAW,
		CLOCK_MONOTONIC_COARSE, CLOCK_BOOTTIME,
		CLOCK_BOOTTIME_ALARM,	CLOCK_PROCESS_CPUTIME_ID,
	};
	int64_t before[LENGTH(ids)];

	for (size_t i = 0; i < LENGTH(ids); i++)
		before[i] = now_on(ids[i]);
	nap(HOUR);
	for (size_t i = 0; i < LENGTH(ids); i++)
		printf("%d;", (int)((now_on(ids[i]) - before[i]) / SECOND));
}

/* ticker sleep|poll|cond|timerfd PERIOD_MS SPAN_S
 * Wakes once a period until the span of wall time has gone by. Prints "ready", and at the end how
 * often it woke, how many of those were exactly a period after the last, and the longest monotonic
 * step in days. */
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "clock/instant.h"

static tc_time now(clockid_t id)
{
	struct timespec ts;

	clock_gettime(id, &ts);
	return tc_from_timespec(ts);
}

static void on_sleep(int millis)
{
	struct timespec span = tc_to_timespec(tc_millis(millis));

	if (nanosleep(&span, NULL) != 0)
		abort();
}

static void on_poll(int millis)
{
	if (poll(NULL, 0, millis) != 0)
		abort();
}

static void on_condition(int millis)
{
	static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
	static pthread_cond_t never = PTHREAD_COND_INITIALIZER;
	struct timespec when = tc_to_timespec(tc_add(now(CLOCK_REALTIME), tc_millis(millis)));

	pthread_mutex_lock(&mutex);
	if (pthread_cond_timedwait(&never, &mutex, &when) == 0)
		abort();
	pthread_mutex_unlock(&mutex);
}

static void on_timerfd(int millis)
{
	static int fd = -1;
	struct timespec period = tc_to_timespec(tc_millis(millis));
	uint64_t count;

	if (fd < 0) {
		fd = timerfd_create(CLOCK_MONOTONIC, 0);
		timerfd_settime(fd, 0, &(struct itimerspec){ period, period }, NULL);
	}
	if (read(fd, &count, sizeof(count)) != sizeof(count))
		abort();
}

int main(int argc, char **argv)
{
	if (argc != 4)
		return 2;

	void (*wait)(int) = strcmp(argv[1], "sleep") == 0  ? on_sleep
			    : strcmp(argv[1], "poll") == 0 ? on_poll
			    : strcmp(argv[1], "cond") == 0 ? on_condition
							   : on_timerfd;
	int millis = (int)strtol(argv[2], NULL, 10);
	tc_time wall = now(CLOCK_REALTIME), mono = now(CLOCK_MONOTONIC), longest = TC_ZERO;
	tc_time end = tc_add(wall, tc_seconds(strtoll(argv[3], NULL, 10)));
	long wakeups = 0, exact = 0;

	puts("ready");
	fflush(stdout);
	for (; tc_before(wall, end); wakeups++) {
		tc_time wall_before = wall, mono_before = mono;

		wait(millis);
		wall = now(CLOCK_REALTIME);
		mono = now(CLOCK_MONOTONIC);
		exact += tc_equal(tc_sub(wall, wall_before), tc_millis(millis));
		longest = tc_max(longest, tc_sub(mono, mono_before));
	}
	printf("%ld %ld %lld\n", wakeups, exact, (long long)(longest.sec / TC_DAY));
	return 0;
}

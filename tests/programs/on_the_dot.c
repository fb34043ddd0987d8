/* on_the_dot WAY: does something whose result hangs on the very instant of a deadline, and prints
 * one number. */
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "clock/instant.h"

#define HOUR (3600 * TC_NSEC)

static int64_t now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * TC_NSEC + time.tv_nsec;
}

static struct timespec timespec_of(int64_t nanos)
{
	return tc_to_timespec(tc_nanos(nanos));
}

static void wait_on(pthread_cond_t *condition, int64_t end)
{
	static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
	struct timespec when = timespec_of(end);

	pthread_mutex_lock(&mutex);
	pthread_cond_clockwait(condition, &mutex, CLOCK_MONOTONIC, &when);
	pthread_mutex_unlock(&mutex);
}

static void poll_for(int64_t nanos)
{
	struct timespec span = timespec_of(nanos);

	ppoll(NULL, 0, &span, NULL);
}

static pthread_cond_t conditions[2] = { PTHREAD_COND_INITIALIZER, PTHREAD_COND_INITIALIZER };

/* Each of these returns how many nanoseconds past an hour it ended. */

static int64_t repeat_deadline(void)
{
	int64_t end = now() + HOUR;

	while (now() <= end)
		wait_on(conditions, end);
	return now() - end;
}

static int64_t repeat_span(void)
{
	int64_t end = now() + HOUR;

	for (int64_t at; (at = now()) <= end;)
		poll_for(end - at);
	return now() - end;
}

/* Neither is a repeat: it looks without waiting, and shares a deadline between two things. */
static int64_t only_look(void)
{
	int64_t end = now() + HOUR;

	poll_for(HOUR);
	for (int i = 0; i < 100; i++)
		poll_for(0);
	return now() - end;
}

static int64_t share_deadline(void)
{
	int64_t end = now() + HOUR;

	wait_on(conditions, end);
	wait_on(conditions + 1, end);
	return now() - end;
}

static int64_t sleep_over_by(int64_t excess)
{
	int64_t end = now() + HOUR;
	struct timespec span = timespec_of(HOUR + excess);

	nanosleep(&span, NULL);
	return now() - end;
}

static int64_t sleep_rounded_up(void)
{
	return sleep_over_by(1);
}

static int64_t sleep_a_little_more(void)
{
	return sleep_over_by(100);
}

static int64_t timer_rounded_up(void)
{
	int64_t end = now() + HOUR;
	int fd = timerfd_create(CLOCK_MONOTONIC, 0);
	struct timespec half = timespec_of(HOUR / 2 + 1);
	uint64_t count;

	timerfd_settime(fd, 0, &(struct itimerspec){ half, half }, NULL);
	for (int i = 0; i < 2; i++)
		if (read(fd, &count, sizeof(count)) < 0)
			return -1;
	return now() - end;
}

static volatile sig_atomic_t rang;

static void ring(int number)
{
	rang = number;
}

/* Returns how often a timer had not fired when a wait that began later, and was as long, ended. */
static int64_t race_timers(void)
{
	const struct timespec span = { .tv_nsec = 2000000 };
	int fd = timerfd_create(CLOCK_MONOTONIC, 0);
	struct pollfd timer = { .fd = fd, .events = POLLIN };
	int64_t missing = 0;

	signal(SIGALRM, ring);
	for (int round = 0; round < 100; round++) {
		rang = 0;
		setitimer(ITIMER_REAL, &(struct itimerval){ .it_value.tv_usec = 2000 }, NULL);
		nanosleep(&span, NULL);
		missing += !rang;

		timerfd_settime(fd, 0, &(struct itimerspec){ .it_value = span }, NULL);
		missing += poll(&timer, 1, 2) == 0;
	}
	return missing;
}

/* The same for a look that does not wait, once a running clock has passed the deadline. */
static int64_t look_at_timer(void)
{
	struct pollfd timer = { .fd = timerfd_create(CLOCK_MONOTONIC, 0), .events = POLLIN };
	int64_t missing = 0;

	for (int round = 0; round < 100; round++) {
		int64_t end = now() + 1000000;

		timerfd_settime(timer.fd, TFD_TIMER_ABSTIME,
				&(struct itimerspec){ .it_value = timespec_of(end) }, NULL);
		while (now() < end)
			poll(&timer, 1, 0);
		missing += poll(&timer, 1, 0) == 0;
	}
	return missing;
}

/* Returns the expirations of a 100 ms timer that a sleep of 5,000.55 s finds. */
static int64_t count_beside_a_sleep(void)
{
	int fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK);
	const struct timespec period = { .tv_nsec = 100000000 }, span = { 5000, 550000000 };
	uint64_t count = 0;

	sleep(60);
	timerfd_settime(fd, 0, &(struct itimerspec){ period, period }, NULL);
	nanosleep(&span, NULL);
	return read(fd, &count, sizeof(count)) < 0 ? -1 : (int64_t)count;
}

int main(int argc, char **argv)
{
#define WAY(name)           \
	{                   \
#name, name \
	}
	static const struct {
		const char *name;
		int64_t (*run)(void);
	} ways[] = { WAY(repeat_deadline),     WAY(repeat_span),      WAY(only_look),
		     WAY(share_deadline),      WAY(sleep_rounded_up), WAY(sleep_a_little_more),
		     WAY(timer_rounded_up),    WAY(race_timers),      WAY(look_at_timer),
		     WAY(count_beside_a_sleep) };

	for (size_t i = 0; argc == 2 && i < TC_LENGTH(ways); i++)
		if (strcmp(argv[1], ways[i].name) == 0)
			return printf("%lld\n", (long long)ways[i].run()) < 0;
	return 2;
}

/* Waits up to an hour for a mutex, which is unlocked once the real call has timed out twice.
 * Another thread waits on a condition variable throughout. Prints how each wait ended. */
#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include "beneath.h"

static pthread_mutex_t wanted = PTHREAD_MUTEX_INITIALIZER, guard = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t has_guard;
static struct timespec deadline;
static const char *plot;
static int timeouts, wake_ups, done;
static _Atomic int handled;

static void count_signal(int number)
{
	(void)number;
	handled++;
}

static int lock_beneath(timed_lock_fn *of_libc, const struct timespec *when)
{
	/* A timeout comes early if the machine's clock is set forward during the call. */
	int error = of_libc(&wanted, strcmp(plot, "early") == 0 ? &(struct timespec){ 0 } : when);

	if (error == ETIMEDOUT && strcmp(plot, "handler") == 0)
		raise(SIGUSR1);
	if (error == ETIMEDOUT && ++timeouts == 2)
		pthread_mutex_unlock(&wanted);
	return error;
}

static void *wait_on_condition(void *unused)
{
	pthread_mutex_lock(&guard);
	pthread_barrier_wait(&has_guard);
	for (; !done; wake_ups++)
		pthread_cond_timedwait(&condition, &guard, &deadline);
	pthread_mutex_unlock(&guard);
	return unused;
}

int main(int argc, char **argv)
{
	pthread_t other;

	plot = argv[argc - 1];
	real_timed_lock = lock_beneath;
	signal(SIGUSR1, count_signal);
	clock_gettime(CLOCK_REALTIME, &deadline);
	deadline.tv_sec += 3600;
	pthread_barrier_init(&has_guard, NULL, 2);
	pthread_create(&other, NULL, wait_on_condition, NULL);
	/* It gives up the guard only by waiting. */
	pthread_barrier_wait(&has_guard);
	pthread_mutex_lock(&guard);
	pthread_mutex_unlock(&guard);

	pthread_mutex_lock(&wanted);
	int error = pthread_mutex_timedlock(&wanted, &deadline);

	pthread_mutex_lock(&guard);
	done = 1;
	pthread_cond_signal(&condition);
	pthread_mutex_unlock(&guard);
	pthread_join(other, NULL);
	printf("%s after %d timeouts and %d handlers; %d wake-up\n",
	       error ? strerror(error) : "locked", timeouts, handled, wake_ups);
	return 0;
}

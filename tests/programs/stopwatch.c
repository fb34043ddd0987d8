/* stopwatch reads THREADS | timers COUNT | roundtrip
 * For the benchmark. Prints the nanoseconds that one wall-clock read takes; or creating, setting
 * and deleting one of that many timers; or one futex round trip between two processes. */
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "clock/futex.h"
#include "clock/instant.h"

static double nanos_on(clockid_t id)
{
	struct timespec now;

	clock_gettime(id, &now);
	return tc_to_double(tc_from_timespec(now)) * 1e9;
}

/* Timed on the thread's CPU clock, which neither library changes. */
static void *time_reads(void *result)
{
	double start = nanos_on(CLOCK_THREAD_CPUTIME_ID), spent = 0, reads = 0;
	struct timespec now;

	while (spent < 5e7) {
		for (int i = 0; i < 20000; i++)
			clock_gettime(CLOCK_REALTIME, &now);
		reads += 20000;
		spent = nanos_on(CLOCK_THREAD_CPUTIME_ID) - start;
	}
	*(double *)result = spent / reads;
	return NULL;
}

static double slowest_reader(long count)
{
	pthread_t threads[count];
	double results[count], slowest = 0;

	for (long i = 0; i < count; i++)
		pthread_create(&threads[i], NULL, time_reads, &results[i]);
	for (long i = 0; i < count; i++) {
		pthread_join(threads[i], NULL);
		slowest = results[i] > slowest ? results[i] : slowest;
	}
	return slowest;
}

static double time_timers(long count)
{
	const struct itimerspec in_an_hour = { .it_value.tv_sec = 3600 };
	struct sigevent none = { .sigev_notify = SIGEV_NONE };
	timer_t timers[count];
	double start = nanos_on(CLOCK_PROCESS_CPUTIME_ID);

	for (long i = 0; i < count; i++)
		if (timer_create(CLOCK_MONOTONIC, &none, &timers[i]) < 0)
			abort();
	for (long i = 0; i < count; i++)
		timer_settime(timers[i], 0, &in_an_hour, NULL);
	for (long i = 0; i < count; i++)
		timer_delete(timers[i]);
	return (nanos_on(CLOCK_PROCESS_CPUTIME_ID) - start) / (double)count;
}

static void pass_turn(_Atomic unsigned *turn, unsigned mine)
{
	while (*turn != mine)
		syscall(SYS_futex, turn, TC_FUTEX_WAIT, !mine, NULL);
	*turn = !mine;
	syscall(SYS_futex, turn, TC_FUTEX_WAKE, 1);
}

static double round_trip(void)
{
	enum { TRIPS = 20000 };
	_Atomic unsigned *turn = mmap(NULL, sizeof(*turn), PROT_READ | PROT_WRITE,
				      MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	bool child = fork() == 0;
	double start = nanos_on(CLOCK_MONOTONIC);

	for (int i = 0; i < TRIPS; i++)
		pass_turn(turn, child);
	if (child)
		_exit(0);
	return (nanos_on(CLOCK_MONOTONIC) - start) / TRIPS;
}

int main(int argc, char **argv)
{
	long count = argc == 3 ? strtol(argv[2], NULL, 10) : 0;

	if (count > 0 && strcmp(argv[1], "reads") == 0)
		printf("%.2f\n", slowest_reader(count));
	else if (count > 0)
		printf("%.2f\n", time_timers(count));
	else
		printf("%.2f\n", round_trip());
	return 0;
}

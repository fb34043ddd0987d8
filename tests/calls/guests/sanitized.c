/* Waits an hour in each of several ways, and prints the time after each. */
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

static void print_time(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	printf("%lld;", (long long)now.tv_sec);
}

static void *wait_on_condition(void *unused)
{
	static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
	static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;

	pthread_mutex_lock(&mutex);
	pthread_cond_timedwait(&condition, &mutex, &(struct timespec){ time(NULL) + 3600, 0 });
	pthread_mutex_unlock(&mutex);
	return unused;
}

static void *sleep_for_ever(void *unused)
{
	for (;;)
		sleep(3600);
	return unused;
}

static void ignore(int number)
{
	(void)number;
}

int main(void)
{
	pthread_t thread;

	free(malloc(100));
	print_time();
	sleep(3600);
	print_time();
	poll(NULL, 0, 3600000);
	print_time();
	pthread_create(&thread, NULL, wait_on_condition, NULL);
	pthread_join(thread, NULL);
	print_time();
	pthread_create(&thread, NULL, sleep_for_ever, NULL);
	pthread_cancel(thread);
	pthread_join(thread, NULL);
	signal(SIGALRM, ignore);
	alarm(3600);
	sleep(7200);
	print_time();
	return 0;
}

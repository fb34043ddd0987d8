/* crowd threads|timers PROCESSES EACH
 * Gives every thread or timer its own deadline, a second apart from a minute on, and dealt round
 * the processes. At the end prints how many threads woke, and how many not in turn or on time. */
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static struct {
	_Atomic long woken, wrong;
} * tally;
static time_t first;

static void *sleep_until_turn(void *argument)
{
	long turn = (long)argument;

	clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &(struct timespec){ first + turn, 0 }, NULL);
	if (tally->woken++ != turn || time(NULL) != first + turn)
		tally->wrong++;
	return NULL;
}

static void start_threads(long process, long processes, long each)
{
	pthread_t threads[each];
	pthread_attr_t small;

	pthread_attr_init(&small);
	pthread_attr_setstacksize(&small, 64 * 1024);
	for (long i = 0; i < each; i++)
		if (pthread_create(&threads[i], &small, sleep_until_turn,
				   (void *)(i * processes + process)) != 0)
			abort();
	for (long i = each; i-- > 0;)
		pthread_join(threads[i], NULL);
}

static void start_timers(long process, long processes, long each)
{
	for (long i = 0; i < each; i++) {
		struct itimerspec when = { .it_value.tv_sec = first + i * processes + process };
		timer_t timer;

		if (timer_create(CLOCK_REALTIME, &(struct sigevent){ .sigev_notify = SIGEV_NONE },
				 &timer) < 0 ||
		    timer_settime(timer, TIMER_ABSTIME, &when, NULL) < 0)
			abort();
	}
	getchar();
}

int main(int argc, char **argv)
{
	if (argc != 4)
		return 2;

	long processes = strtol(argv[2], NULL, 10), each = strtol(argv[3], NULL, 10);
	tally = mmap(NULL, sizeof(*tally), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1,
		     0);
	first = time(NULL) + 60;
	for (long process = 0; process < processes; process++) {
		if (fork() == 0) {
			(strcmp(argv[1], "threads") == 0 ? start_threads
							 : start_timers)(process, processes, each);
			return 0;
		}
	}
	while (wait(NULL) > 0)
		continue;
	printf("%ld %ld\n", tally->woken, tally->wrong);
	return 0;
}

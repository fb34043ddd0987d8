/* Reads commands, one a line, and answers each with its wall and monotonic time in seconds.
 *   now | setenv VALUE | child | sleep S | poll S | cond S | timerfd S
 * A wait first says "waiting", once its deadline is fixed. */
#include <poll.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/timerfd.h>
#include <unistd.h>

static double read_clock(clockid_t id)
{
	struct timespec now;

	clock_gettime(id, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static struct timespec announce(clockid_t id, double seconds)
{
	double end = read_clock(id) + seconds;

	puts("waiting");
	return (struct timespec){ (time_t)end, (long)((end - (double)(time_t)end) * 1e9) };
}

static void wait_on_condition(double seconds)
{
	static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
	static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
	struct timespec end = announce(CLOCK_REALTIME, seconds);

	pthread_mutex_lock(&mutex);
	while (pthread_cond_timedwait(&condition, &mutex, &end) == 0)
		continue;
	pthread_mutex_unlock(&mutex);
}

static void wait_on_timerfd(double seconds)
{
	struct itimerspec setting = { .it_value = announce(CLOCK_MONOTONIC, seconds) };
	int fd = timerfd_create(CLOCK_MONOTONIC, 0);
	uint64_t count;

	if (timerfd_settime(fd, TFD_TIMER_ABSTIME, &setting, NULL) < 0 ||
	    read(fd, &count, sizeof(count)) < 0)
		abort();
	close(fd);
}

static void wait_in_poll(double seconds)
{
	struct timespec end = announce(CLOCK_MONOTONIC, seconds);
	double left = (double)end.tv_sec + (double)end.tv_nsec / 1e9 - read_clock(CLOCK_MONOTONIC);

	if (left > 0 && poll(NULL, 0, (int)(left * 1000) + 1) != 0)
		abort();
}

static void wait_asleep(double seconds)
{
	struct timespec end = announce(CLOCK_MONOTONIC, seconds);

	if (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &end, NULL) != 0)
		abort();
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(double seconds);
	} waits[] = { { "sleep", wait_asleep },
		      { "poll", wait_in_poll },
		      { "cond", wait_on_condition },
		      { "timerfd", wait_on_timerfd } };
	char line[256], command[4096];

	(void)argc;
	setlinebuf(stdout);
	while (fgets(line, sizeof(line), stdin)) {
		char *argument = line;
		const char *word = strsep(&argument, " \n");

		if (strcmp(word, "child") == 0) {
			snprintf(command, sizeof(command), "echo now | '%s'", argv[0]);
			if (system(command) != 0)
				return EXIT_FAILURE;
			continue;
		}
		if (strcmp(word, "setenv") == 0)
			setenv("FAKETIME", strsep(&argument, "\n"), 1);
		for (size_t i = 0; i < sizeof(waits) / sizeof(waits[0]); i++)
			if (strcmp(word, waits[i].name) == 0)
				waits[i].run(strtod(argument, NULL));

		double mono = read_clock(CLOCK_MONOTONIC);
		printf("%.6f %.6f\n", read_clock(CLOCK_REALTIME), mono);
	}
	return EXIT_SUCCESS;
}

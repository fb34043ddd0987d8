/* Does what its arguments say through testclock.h, and prints the results on one line. It is also
 * built as C++ and as strict C. "thread ... end" runs the words between in a thread of their own.
 */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <testclock.h>
#include <threads.h>

static void report(int rc)
{
	if (rc < 0)
		printf("[%s: %s] ", strerror(errno), testclock_error());
}

static void print_time(time_t now)
{
	if (now > 1000000000)
		printf("real ");
	else
		printf("%ld ", (long)now);
}

static void *sleep_an_hour(void *unused)
{
	const struct timespec hour = { 3600, 0 };

	thrd_sleep(&hour, NULL);
	print_time(time(NULL));
	return unused;
}

/* Returns the word after the last that it ran. */
static void *run(void *first)
{
	const struct timespec moment = { 0, 20000000 };
	char **words = (char **)first;
	pthread_t thread;

	while (*words) {
		const char *word = *words++;

		if (strcmp(word, "end") == 0)
			break;
		if (strcmp(word, "active") == 0)
			printf("%s ", testclock_active() ? "yes" : "no");
		if (strcmp(word, "time") == 0)
			print_time(time(NULL));
		if (strcmp(word, "real") == 0)
			print_time(testclock_real_time().tv_sec);
		if (strcmp(word, "{") == 0)
			testclock_live_begin();
		if (strcmp(word, "}") == 0)
			testclock_live_end();
		if (strcmp(word, "nap") == 0)
			thrd_sleep(&moment, NULL);
		if (strcmp(word, "bind") == 0)
			report(testclock_bind(*words++));
		if (strcmp(word, "unbind") == 0)
			report(testclock_bind(NULL));
		if (strcmp(word, "advance") == 0)
			report(testclock_advance(*words++));
		if (strcmp(word, "set") == 0)
			report(testclock_set(*words++));
		if (strcmp(word, "sleeper") == 0)
			pthread_create(&thread, NULL, sleep_an_hour, NULL);
		if (strcmp(word, "thread") == 0 && pthread_create(&thread, NULL, run, words) == 0)
			pthread_join(thread, (void **)&words);
	}
	return words;
}

int main(int argc, char **argv)
{
	run(argv + (argc > 0));
	puts(".");
	return EXIT_SUCCESS;
}

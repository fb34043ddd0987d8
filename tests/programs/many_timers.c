/* many_timers COUNT
 * Makes that many POSIX timers and then asks for more, before and after it gives one up. Prints
 * what came of each request, and then the times at which its first, last and newest timers fire. */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

static int report(const char *call, int result)
{
	printf("%s: %s\n", call, result < 0 ? strerrorname_np(errno) : "ok");
	return result;
}

static int create(timer_t *timer)
{
	return timer_create(CLOCK_MONOTONIC, NULL, timer);
}

static void arm(timer_t timer, time_t seconds)
{
	if (timer_settime(timer, 0, &(struct itimerspec){ .it_value.tv_sec = seconds }, NULL) < 0)
		abort();
}

int main(int argc, char **argv)
{
	timer_t first, spare, last, newest, refused;
	sigset_t alarm_signal;

	if (argc != 2)
		return 2;
	sigemptyset(&alarm_signal);
	sigaddset(&alarm_signal, SIGALRM);
	sigprocmask(SIG_BLOCK, &alarm_signal, NULL);

	if (create(&first) < 0 || create(&spare) < 0 || create(&last) < 0)
		return 1;
	for (long made = 3, count = strtol(argv[1], NULL, 10); made < count; made++) {
		if (create(&last) < 0) {
			fprintf(stderr, "timer %ld: %s\n", made + 1, strerror(errno));
			return 1;
		}
	}
	arm(first, 100);
	arm(last, 200);
	report("timer_create", create(&refused));
	report("timerfd_create", timerfd_create(CLOCK_MONOTONIC, 0));

	report("timer_delete", timer_delete(spare));
	report("close", close(report("timerfd_create", timerfd_create(CLOCK_MONOTONIC, 0))));
	if (report("timer_create", create(&newest)) < 0)
		return 1;
	arm(newest, 300);
	report("timer_create", create(&refused));

	for (int i = 0; i < 3 && sigwaitinfo(&alarm_signal, NULL) == SIGALRM; i++)
		printf("%lld\n", (long long)time(NULL));
	return 0;
}

/* `probe wait_every_way MILLISECONDS PLOT` waits in every way at once, a process each. It prints
 * how many ways there are, then a line as each ends: what should be the same natively and on a
 * clock, a tab, and then its clock id and the nanoseconds asked for, taken, left and spent on a
 * processor. */
#include <sched.h>
#include <sys/prctl.h>

#include "ways.h"

static const struct way *way;
static const char *plot;
static struct timeout timeout;
static int64_t began, cpu_began;
static long result;
static int error;
static _Atomic pid_t waiter_tid;
static _Atomic int acts;
static _Atomic bool ended;

static bool plot_has(const char *word)
{
	return strstr(plot, word) != NULL;
}

static const char *describe_left(void)
{
	if (timeout.left == UNTOLD)
		return "untold";
	return timeout.left == 0 ? "none" : timeout.left == timeout.span ? "all" : "some";
}

static void report(void *how)
{
	/* With no wait, natively some nanoseconds pass and on a clock none. */
	bool left_matters = !plot_has("ready");
	char line[256];

	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
	snprintf(line, sizeof(line),
		 "%s %s %ld, errno %d, after act %d and %d signals, %s left\t%d %lld %lld %lld "
		 "%lld",
		 way->name, *(const char **)how, result, error, acts, caught,
		 left_matters ? describe_left() : "any", way->clock, (long long)timeout.span,
		 (long long)(now_on(CLOCK_MONOTONIC) - began), (long long)timeout.left,
		 (long long)(now_on(CLOCK_THREAD_CPUTIME_ID) - cpu_began));
	say(line);
	ended = true;
}

static void spoil_timeout(void)
{
	if (plot_has("too-many-nanoseconds"))
		timeout.time.tv_nsec = SECOND;
	if (plot_has("negative-nanoseconds"))
		timeout.time.tv_nsec = -1000;
	if (plot_has("negative-seconds"))
		timeout.time.tv_sec = -1;
	if (plot_has("longest"))
		timeout.time.tv_sec = (time_t)(sizeof(time_t) == 8 ? INT64_MAX : INT32_MAX);
}

static void *wait_once(void *span)
{
	static const char *how = "was cancelled";
	sigset_t all;

	sigfillset(&all);
	if (plot_has("masked"))
		pthread_sigmask(SIG_BLOCK, &all, NULL);
	/* The kernel counts its slack into what is left, so a prompt signal would leave it all. */
	prctl(PR_SET_TIMERSLACK, 1);
	cpu_began = now_on(CLOCK_THREAD_CPUTIME_ID);
	began = now_on(CLOCK_MONOTONIC);
	timeout = timeout_for(way, *(int64_t *)span);
	spoil_timeout();

	pthread_cleanup_push(report, &how);
	waiter_tid = gettid();
	errno = EDOM;
	result = way->wait(&timeout);
	error = errno;
#ifndef __GLIBC__ /* musl's semaphores leave the errno of their first try */
	if (way->subject == &a_semaphore && result == 0)
		error = EDOM;
#endif
	how = "gave";
	pthread_cleanup_pop(true);
	return NULL;
}

/* Acts come twenty minutes apart on a clock. Natively each comes once the waiter is blocked. */
static bool next_act(void)
{
	while (!waiter_tid)
		sched_yield();
	if (on_clock)
		nap(HOUR / 3);
	else
		await_blocked(waiter_tid);
	acts += !ended;
	return !ended;
}

static void play(void)
{
	int64_t span = atoll(arguments[0]) * MILLISECOND;

	way->subject->create();
	way->subject->withhold();
	if (plot_has("ready"))
		way->subject->give();
	if (plot_has("signal"))
		catch_signal(SIGUSR1, plot_has("restart") ? SA_RESTART : 0);

	the.waiter = start_thread(wait_once, &span);
	if (plot_has("signal") && next_act())
		pthread_kill(the.waiter, SIGUSR1);
	if (plot_has("cancel") && next_act())
		pthread_cancel(the.waiter);
	if (plot_has("event") && next_act())
		way->subject->give();
	pthread_join(the.waiter, NULL);
	exit(EXIT_SUCCESS);
}

static bool suits_plot(void)
{
	bool spoilt = plot_has("seconds") || plot_has("longest");

	if (spoilt && way->clock == COUNT)
		return false;
	if (plot_has("past") && way->clock < 0)
		return false;
	/* With a deadline that is not valid, glibc's joins and musl's PI mutexes never end. */
	if (plot_has("nanoseconds") && (way->subject == &a_thread || way->subject == &a_pi_mutex))
		return false;
	/* Neither a handler nor the end of a thread can be there beforehand for certain. */
	return !plot_has("ready") ||
	       (way->subject != &a_signal_handler && way->subject != &a_thread);
}

STEP(wait_every_way)
{
	int count = 0;

	plot = arguments[1];
	for (const struct way *const *each = __start_ways; each != __stop_ways; each++) {
		way = *each;
		count += suits_plot();
	}
	dprintf(STDOUT_FILENO, "%d\n", count);
	for (const struct way *const *each = __start_ways; each != __stop_ways; each++) {
		way = *each;
		if (suits_plot())
			start_child(play);
	}
	while (count-- > 0)
		EQUAL(status_of(-1), 0);
}

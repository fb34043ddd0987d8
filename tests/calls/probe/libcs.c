/* What only some libcs do. */
#include <dlfcn.h>
#include <fcntl.h>
#include <sched.h>
#include <spawn.h>
#include <sys/epoll.h>

#include "ways.h"

/* musl takes any clock, and glibc two. */
SCRIPT(conditions_wait_on_their_own_clock)
{
	pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

	pthread_mutex_lock(&mutex);
	for (clockid_t id = CLOCK_REALTIME; id <= CLOCK_TAI; id++) {
		pthread_condattr_t attributes;
		pthread_cond_t condition;
		struct timespec deadline;

		/* Only the kernel can say whether the machine has such a clock. */
		pthread_condattr_init(&attributes);
		if (pthread_condattr_setclock(&attributes, id) != 0 || clock_getres(id, NULL) < 0)
			continue;
		pthread_cond_init(&condition, &attributes);

		int64_t began = elapsed();
		deadline = timespec_of(now_on(id) + unit);
		EQUAL(pthread_cond_timedwait(&condition, &mutex, &deadline), ETIMEDOUT);
		if (on_clock)
			EQUAL(elapsed() - began, unit);
	}
}

/* Before 2.15, glibc's gave such a file to the shell. */
SCRIPT(spawn_refuses_a_file_that_is_no_program)
{
	char *words[] = { "./text", NULL };
	pid_t child;

	int fd = open(words[0], O_WRONLY | O_CREAT, 0700);
	CHECK(dprintf(fd, "exit\n") > 0 && close(fd) == 0);
	EQUAL(posix_spawn(&child, words[0], NULL, NULL, words, environ), ENOEXEC);
	EQUAL(posix_spawnp(&child, words[0], NULL, NULL, words, environ), ENOEXEC);
}

/* How far a sleep moves each base of C23, in minutes. */
STEP(print_what_a_sleep_moves_in_c23)
{
	for (int base = TIME_UTC; base <= TIME_UTC + 4; base++) {
		struct timespec before = { 0 }, after = { 0 };

		int known = timespec_get(&before, base);
		nap(HOUR);
		EQUAL(timespec_get(&after, base), known);
		printf("%d:%d;", known, (int)((nanos_of(after) - nanos_of(before)) / SECOND / 60));
	}
}

/* `FUNCTION PROGRAM ARGUMENT...`: starts it with no environment after a minute, and leaves it an
 * orphan. */
STEP(spawn_and_leave)
{
	__typeof__(posix_spawn) *spawn = dlsym(RTLD_DEFAULT, arguments[0]);
	int handle = -1;

	CHECK(spawn);
	nap(60 * SECOND);
	EQUAL(spawn(&handle, arguments[1], NULL, NULL, arguments + 1, (char *[]){ NULL }), 0);
	CHECK(handle >= 0);
	_exit(EXIT_SUCCESS);
}

/* Cancellation. Each of these ways takes something that nobody else can then have. */

static const struct way *way;
static _Atomic pid_t taker_tid;
static _Atomic bool took;

static bool takes(int64_t span)
{
	struct timeout timeout = timeout_for(way, span);

	return way->wait(&timeout) >= (way->subject == &a_pipe);
}

static void *take_once(void *unused)
{
	taker_tid = gettid();
	took = takes(HOUR);
	return unused;
}

static void report_events_once(void)
{
	struct epoll_event once = { .events = EPOLLIN | EPOLLET };

	EQUAL(epoll_ctl(the.epoll, EPOLL_CTL_MOD, the.pipe[0], &once), 0);
}

/* `WAY`: a thread is cancelled just as its event comes. Prints how often the event was lost. */
STEP(count_losses_to_cancellation)
{
	int lost = 0;

	way = way_named(arguments[0]);
	way->subject->create();
	if (way->subject == &a_pipe)
		report_events_once();
	for (int round = 0; round < 200; round++) {
		taker_tid = 0;
		took = false;
		the.waiter = start_thread(take_once, NULL);
		while (!taker_tid)
			sched_yield();
		await_blocked(taker_tid);
		way->subject->give();
		/* Each round, the thread has got a little further. */
		for (volatile int spin = round * round; spin > 0; spin--)
			continue;
		pthread_cancel(the.waiter);
		pthread_join(the.waiter, NULL);
		lost += !took && !takes(0);
		way->subject->take();
	}
	printf("%d\n", lost);
}

#include "engine/keeper.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/prctl.h>

#include "engine/attach.h"
#include "engine/member.h"
#include "engine/procfs.h"
#include "engine/program.h"
#include "engine/timer.h"

static struct keeper {
	struct tc_clock *clock;
	pid_t pid; /* of the process that it runs in: a child has to start its own */
	_Atomic bool to_start;
	_Atomic uint32_t *bell; /* what it sleeps on; NULL until it first does */
	_Atomic uint32_t own_bell;
	tc_time limit;
} keepers[TC_CLOCKS_MAX + 2]; /* one for a faketime clock, and an empty one at the end */

static TC_THREAD_LOCAL bool some_to_start;
static _Atomic bool main_thread_gone;

/* A process ends with its last thread, and ours must not count. The main thread stays in the
 * kernel's count as a zombie. */
static bool only_keepers_remain(void)
{
	uint64_t ours = 1;

	for (size_t i = 0; i < TC_LENGTH(keepers); i++)
		ours += keepers[i].pid == tc_sys(SYS_getpid);
	return tc_procfs_status(0, "Threads", 10, UINT64_MAX) <= ours;
}

static void *keep(void *argument)
{
	struct keeper *keeper = argument;

	tc_thread.live_depth = 1;
	tc_sys(SYS_prctl, PR_SET_NAME, "testclock-timer");
	while (!main_thread_gone || !only_keepers_remain()) {
		tc_signals mask = tc_timers_enter();
		struct tc_member *member = tc_member_of(keeper->clock);
		_Atomic uint32_t *bell = keeper->bell = member ? &member->bell : &keeper->own_bell;
		uint32_t rung = *bell;
		tc_time limit = keeper->limit = tc_timers_serve(keeper->clock);
		tc_timers_leave(mask);

		if (main_thread_gone)
			limit = tc_min(limit, tc_add(tc_real_now(), tc_millis(100)));
		tc_sys_futex_wait(bell, rung, &limit);
	}
	exit(EXIT_SUCCESS);
}

void tc_keeper_needed(struct tc_clock *clock, tc_time by)
{
	pid_t pid = (pid_t)tc_sys(SYS_getpid);
	struct keeper *keeper = keepers;

	while (keeper->clock && keeper->clock != clock)
		keeper++;
	if (keeper->pid != pid) {
		*keeper = (struct keeper){ .clock = clock, .pid = pid, .to_start = true };
		some_to_start = true;
	} else if (keeper->bell && (tc_before(by, keeper->limit) ||
				    (clock->member && keeper->bell != &clock->member->bell))) {
		keeper->limit = by;
		tc_bell_ring(keeper->bell);
	}
}

static int create_thread(struct keeper *keeper, size_t stack_size)
{
	pthread_attr_t attributes;
	pthread_t thread;
	sigset_t all, mask;

	pthread_attr_init(&attributes);
	pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
	if (stack_size)
		pthread_attr_setstacksize(&attributes, stack_size);

	/* Through libc, which keeps open the signal that setuid() sends to every thread. */
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &mask);
	int error = pthread_create(&thread, &attributes, keep, keeper);
	pthread_sigmask(SIG_SETMASK, &mask, NULL);
	pthread_attr_destroy(&attributes);
	return error;
}

void tc_keepers_start(void)
{
	int saved = errno;

	if (!some_to_start)
		return;
	some_to_start = false;
	for (struct keeper *keeper = keepers; keeper->clock; keeper++) {
		if (keeper->pid != tc_sys(SYS_getpid) || !atomic_exchange(&keeper->to_start, false))
			continue;
		/* A program's thread-local data comes out of the stack, and may not fit a small
		 * one. */
		if (create_thread(keeper, 256 * 1024) != 0 && create_thread(keeper, 0) != 0) {
			keeper->pid = 0;
			tc_warn("cannot start the thread that fires the timers of ",
				tc_program_name(), NULL);
		}
	}
	errno = saved;
}

static void on_main_thread_exit(void *unused)
{
	(void)unused;
	main_thread_gone = true;
	tc_signals mask = tc_timers_enter();
	for (struct keeper *keeper = keepers; keeper->clock; keeper++)
		if (keeper->bell && keeper->pid == tc_sys(SYS_getpid))
			tc_bell_ring(keeper->bell);
	tc_timers_leave(mask);
}

void tc_keeper_note_main_thread(void)
{
	static pthread_key_t key;
	static bool has_key;

	main_thread_gone = false;
	has_key = has_key || pthread_key_create(&key, on_main_thread_exit) == 0;
	if (has_key)
		pthread_setspecific(key, &key);
}

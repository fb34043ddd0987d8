#include "engine/timer_thread.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/prctl.h>

#include "engine/attach.h"
#include "engine/member.h"
#include "engine/own_thread.h"
#include "engine/procfs.h"
#include "engine/program.h"
#include "engine/sandbox.h"
#include "engine/timer.h"

static struct timer_thread {
	struct tc_clock *clock;
	pid_t pid; /* of the process that it runs in: a child has to start its own */
	_Atomic bool to_start;
	_Atomic uint32_t *futex; /* what it sleeps on; NULL until it first does */
	_Atomic uint32_t own_futex;
	tc_time limit;
} threads[TC_CLOCKS_MAX + 2]; /* one for a faketime clock, and an empty one at the end */

static TC_THREAD_LOCAL bool some_to_start;
static _Atomic bool main_thread_gone;

/* A process ends with its last thread, and ours must not count. The main thread stays in the
 * kernel's count as a zombie. */
static bool only_ours_remain(void)
{
	uint64_t ours = 1;

	for (size_t i = 0; i < TC_LENGTH(threads); i++)
		ours += threads[i].pid == tc_sys_pid();
	return tc_procfs_status(0, "Threads", 10, UINT64_MAX) <= ours;
}

static void *run(void *argument)
{
	struct timer_thread *thread = argument;

	tc_thread.live_depth = 1;
	tc_sandbox_note_thread();
	tc_sys(SYS_prctl, PR_SET_NAME, "testclock-timer");
	while (!main_thread_gone || !only_ours_remain()) {
		tc_signals mask = tc_timers_enter();
		struct tc_member *member = tc_member_of(thread->clock);
		_Atomic uint32_t *futex = thread->futex =
			member ? &member->timer_futex : &thread->own_futex;
		uint32_t seen = *futex;
		tc_time limit = thread->limit = tc_timers_serve(thread->clock);
		tc_timers_leave(mask);

		if (main_thread_gone)
			limit = tc_min(limit, tc_add(tc_real_now(), tc_millis(100)));
		tc_sys_futex_wait(futex, seen, &limit);
	}
	exit(EXIT_SUCCESS);
}

void tc_timer_thread_needed(struct tc_clock *clock, tc_time by)
{
	pid_t pid = tc_sys_pid();
	struct timer_thread *thread = threads;

	while (thread->clock && thread->clock != clock)
		thread++;
	if (thread->pid != pid) {
		*thread = (struct timer_thread){ .clock = clock, .pid = pid, .to_start = true };
		some_to_start = true;
	} else if (thread->futex &&
		   (tc_before(by, thread->limit) ||
		    (clock->member && thread->futex != &clock->member->timer_futex))) {
		thread->limit = by;
		tc_futex_notify(thread->futex);
	}
}

void tc_timer_threads_start(void)
{
	int saved = errno;

	if (!some_to_start)
		return;
	some_to_start = false;
	for (struct timer_thread *thread = threads; thread->clock; thread++) {
		if (thread->pid != tc_sys_pid() || !atomic_exchange(&thread->to_start, false))
			continue;
		if (!tc_own_thread_start(NULL, run, thread)) {
			thread->pid = 0;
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
	for (struct timer_thread *thread = threads; thread->clock; thread++)
		if (thread->futex && thread->pid == tc_sys_pid())
			tc_futex_notify(thread->futex);
	tc_timers_leave(mask);
}

void tc_timer_thread_note_main_thread(void)
{
	static pthread_key_t key;
	static bool has_key;

	main_thread_gone = false;
	has_key = has_key || pthread_key_create(&key, on_main_thread_exit) == 0;
	if (has_key)
		pthread_setspecific(key, &key);
}

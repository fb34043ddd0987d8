#include "engine/own_thread.h"

#include <sched.h>

#include "engine/real.h"
#include "engine/sandbox.h"
#include "engine/signals.h"

/* At its first thread, glibc takes the signal by which setuid() reaches every thread. A program
 * that does not use our libc, as Go does not, may have its own handler for that. */
int tc_own_thread_create(pthread_t *id, const pthread_attr_t *attributes, void *(*run)(void *),
			 void *argument)
{
	static _Atomic bool has_created;
	const int for_setuid = 33;
	struct tc_kernel_action action = { 0 };

	if (!atomic_exchange(&has_created, true))
		tc_sys(SYS_rt_sigaction, for_setuid, NULL, &action, sizeof(tc_signals));

	int error = pthread_create(id, attributes, run, argument);
	if (tc_action_is_function(&action))
		tc_sys(SYS_rt_sigaction, for_setuid, &action, NULL, sizeof(tc_signals));
	return error;
}

/* With the flags that libc gives. */
static bool sandbox_allows_threads(void)
{
	const long flags = CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD |
			   CLONE_SYSVSEM | CLONE_SETTLS | CLONE_PARENT_SETTID |
			   CLONE_CHILD_CLEARTID;
	const long clone3 = 435;

	return tc_sandbox_allows(SYS_clone, (long[6]){ flags }) &&
	       tc_sandbox_allows(clone3, (long[6]){ 0 });
}

static bool start_with_stack(size_t size, pthread_t *id, void *(*run)(void *), void *argument)
{
	pthread_attr_t attributes;
	pthread_t unused;

	pthread_attr_init(&attributes);
	if (!id)
		pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
	if (size)
		pthread_attr_setstacksize(&attributes, size);

	const int error = tc_own_thread_create(id ? id : &unused, &attributes, run, argument);
	pthread_attr_destroy(&attributes);
	return error == 0;
}

bool tc_own_thread_start(pthread_t *id, void *(*run)(void *), void *argument)
{
	sigset_t all, mask;

	if (!sandbox_allows_threads())
		return false;

	/* Through libc, which keeps open the signal that setuid() sends to every thread. */
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &mask);
	/* A program's thread-local data comes out of the stack, and may not fit a small one. */
	const bool has_started = start_with_stack((size_t)256 * 1024, id, run, argument) ||
				 start_with_stack(0, id, run, argument);
	pthread_sigmask(SIG_SETMASK, &mask, NULL);
	return has_started;
}

void tc_own_thread_join(pthread_t id)
{
	TC_REAL_LAZY(pthread_join)(id, NULL);
}

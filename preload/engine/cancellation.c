#include "engine/cancellation.h"

#include "engine/call_watch.h"
#include "engine/own_thread.h"
#include "engine/signals.h"
#include "engine/wait.h"

#ifdef __GLIBC__
#define CANCEL_SIGNAL TC_GLIBC_CANCEL_SIGNAL
#else
#define CANCEL_SIGNAL TC_MUSL_CANCEL_SIGNAL
#endif

static tc_handler *_Atomic libcs_handler;
static _Atomic bool is_relayed;

static void relay(int number, siginfo_t *info, void *context)
{
	const int saved = errno;

	tc_call_watch_end();
	libcs_handler(number, info, context);
	tc_wait_on_cancel_signal();
	errno = saved;
}

/* It has no cancellation point. */
static void *await_release(void *released)
{
	while (!*(_Atomic uint32_t *)released)
		tc_sys_futex_wait(released, 0, &TC_NEVER);
	return NULL;
}

/* libc installs its handler in the first pthread_cancel(), and sends the signal straight after. So
 * the first to be cancelled is a thread of ours. */
static void have_handler_installed(int (*cancel)(pthread_t))
{
	_Atomic uint32_t released = 0;
	pthread_t thread;

	if (!tc_own_thread_start(&thread, await_release, &released))
		return;
	cancel(thread);
	tc_futex_notify(&released);
	tc_own_thread_join(thread);
}

/* By system calls, since libc's sigaction() refuses this signal. */
static bool put_relay_in_front(void)
{
	struct tc_kernel_action action = { 0 };

	tc_sys(SYS_rt_sigaction, CANCEL_SIGNAL, NULL, &action, sizeof(tc_signals));
	if (!tc_action_is_function(&action))
		return false;
	if (action.handler == relay)
		return true;
	libcs_handler = action.handler;
	action.handler = relay;
	return tc_sys(SYS_rt_sigaction, CANCEL_SIGNAL, &action, NULL, sizeof(tc_signals)) == 0;
}

/* Two threads may both do it. Neither may wait for the other: glibc takes the loader's lock here,
 * which a destructor that cancels a thread already holds. */
void tc_cancellation_relay(int (*cancel)(pthread_t))
{
	const int saved = errno;
	int state;

	if (is_relayed || (!tc_clock_assigned() && !tc_signals_in_use()))
		return;
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
	have_handler_installed(cancel);
	is_relayed = put_relay_in_front();
	pthread_setcancelstate(state, NULL);
	errno = saved;
}

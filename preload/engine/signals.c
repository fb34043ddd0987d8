#include "engine/signals.h"

#include <string.h>

#include "engine/call_watch.h"
#include "engine/sandbox.h"
#include "engine/wait.h"

/* Every Linux ABI lets a handler of one argument be called with three, as the kernel does. */
static tc_handler *_Atomic handlers[_NSIG];
static _Atomic int handler_flags[_NSIG];

/* The program's own action for the wake signal, if it uses that number in spite of SIGRTMAX. */
static struct sigaction programs_wake_action;
static _Atomic bool wake_installed, any_relayed, wake_is_late;
static TC_THREAD_LOCAL _Atomic bool discards_wake;

bool tc_signals_in_use(void)
{
	return wake_installed || any_relayed;
}

static int real_action(int number, const struct sigaction *action, struct sigaction *old)
{
	int saved = errno;
	int rc = TC_REAL(sigaction)(number, action, old) < 0 ? -errno : 0;

	errno = saved;
	return rc;
}

static bool is_function(const struct sigaction *action)
{
	return action->sa_handler != SIG_DFL && action->sa_handler != SIG_IGN;
}

static void relay(int number, siginfo_t *info, void *context)
{
	tc_call_watch_end();
	if (number == SIGSYS && tc_sandbox_on_signal(info, context))
		return;
	tc_wait_run_handler(handlers[number], handler_flags[number] & SA_RESTART, number, info,
			    context);
}

static void pass_on(int number, siginfo_t *info, void *context)
{
	struct sigaction action = programs_wake_action;
	tc_signals mask, extra;

	tc_call_watch_end();
	if (action.sa_handler == SIG_DFL) {
		real_action(number, &action, NULL);
		tc_sys(SYS_tgkill, tc_sys_pid(), tc_sys_tid(), number);
	} else if (action.sa_handler == SIG_IGN) {
		tc_wait_on_wake(false);
	} else {
		memcpy(&mask, &((ucontext_t *)context)->uc_sigmask, sizeof(mask));
		memcpy(&extra, &action.sa_mask, sizeof(extra));
		tc_signals_set(mask | extra | tc_signal_bit(number));
		tc_wait_run_handler(action.sa_sigaction, action.sa_flags & SA_RESTART, number, info,
				    context);
	}
}

static void on_wake(int number, siginfo_t *info, void *context)
{
	int saved = errno;

	if (tc_call_watch_pause())
		tc_call_watch_end();
	/* The handler's own mask was fixed earlier, and keeps nothing open. */
	if (tc_signals_kept_open)
		tc_signals_block_all();
	if ((info->si_code != SI_QUEUE && info->si_code != SI_TIMER) ||
	    info->si_value.sival_int != TC_WAKE_VALUE)
		pass_on(number, info, context);
	else if (!atomic_exchange(&discards_wake, false))
		tc_wait_on_wake(info->si_code == SI_QUEUE);
	errno = saved;
}

/* Under this name it is libc's own: TSan's would hold the signal back until the wait was over. */
#ifdef __GLIBC__
#define LIBC_SIGACTION TC_REAL_VERSION(sigaction, "__sigaction", NULL)
#else
#define LIBC_SIGACTION TC_REAL(sigaction)
#endif

static bool install(int number, tc_handler *handler, int flags, struct sigaction *old)
{
	struct sigaction action = { .sa_sigaction = handler, .sa_flags = flags };

	/* sigfillset() would leave out the signal that cancels a thread. */
	memset(&action.sa_mask, handler ? 0xff : 0, sizeof(action.sa_mask));
	return LIBC_SIGACTION(number, &action, old) == 0;
}

static bool install_wake_handler(struct sigaction *old)
{
	return install(TC_WAKE_SIGNAL, on_wake, SA_SIGINFO | SA_RESTART, old);
}

bool tc_signals_install_own(int number, tc_handler *handler)
{
	return install(number, handler, handler ? SA_SIGINFO | SA_RESTART : 0, NULL);
}

bool tc_signals_all_relayed(int unused)
{
	struct sigaction action;

	if (LIBC_SIGACTION(unused, NULL, &action) < 0 || action.sa_handler != SIG_DFL)
		return false;
	/* libc refuses to tell of its own two. */
	for (int number = 1; number < _NSIG; number++)
		if (LIBC_SIGACTION(number, NULL, &action) == 0 && is_function(&action) &&
		    action.sa_sigaction != relay && action.sa_sigaction != on_wake)
			return false;
	return true;
}

bool tc_signals_expect_wake(void)
{
	struct sigaction old;

	if (wake_installed || !install_wake_handler(&old))
		return wake_installed;
	if (old.sa_sigaction != on_wake)
		programs_wake_action = old;
	wake_installed = true;
	return true;
}

long tc_signals_take(tc_signals wanted, tc_time span)
{
	long rc;

	do
		rc = tc_sys(TC_SYS_TIME64(rt_sigtimedwait), &wanted, NULL, &span, sizeof(wanted));
	while (rc == -EINTR);
	return rc;
}

/* Where a sandbox does not let it be waited for, it is let in. */
bool tc_signals_take_wake(tc_time span)
{
	const tc_signals wake = tc_signal_bit(TC_WAKE_SIGNAL);
	long rc = tc_signals_take(wake, span);

	if (!tc_sys_refused(rc))
		return rc > 0;

	tc_time limit = tc_add(tc_real_now(), span);
	discards_wake = true;
	tc_signals_set(~(wake | tc_signals_kept_open));
	while (discards_wake && tc_before(tc_real_now(), limit))
		tc_sys(SYS_sched_yield);
	tc_signals_block_all();
	return !atomic_exchange(&discards_wake, false);
}

void tc_signals_note_late_wake(void)
{
	wake_is_late = true;
}

void tc_signals_around_exec(bool leaving)
{
	if (!wake_is_late)
		return;
	if (leaving)
		LIBC_SIGACTION(TC_WAKE_SIGNAL, &(struct sigaction){ .sa_handler = SIG_IGN }, NULL);
	else
		install_wake_handler(NULL);
}

long tc_signals_open_fd(int fd, const void *set, size_t size, int flags)
{
	tc_signals wanted;

	if (set && size == sizeof(wanted)) {
		memcpy(&wanted, set, size);
		wanted &= ~tc_signal_bit(TC_WAKE_SIGNAL);
		set = &wanted;
	}
	return tc_sys_asked(SYS_signalfd4, fd, set, size, flags);
}

static int wake_action(const struct sigaction *action, struct sigaction *old)
{
	tc_signals_expect_wake();

	struct sigaction before = programs_wake_action;
	if (action)
		programs_wake_action = *action;
	if (old)
		*old = before;
	return 0;
}

int tc_signals_action(int number, const struct sigaction *action, struct sigaction *old)
{
	struct sigaction wrapped;

	if (number <= 0 || number >= _NSIG)
		return real_action(number, action, old);
	if (number == SIGSYS)
		tc_call_watch_yield_signal();
	if (number == TC_WAKE_SIGNAL && (wake_installed || (action && is_function(action))))
		return wake_action(action, old);

	tc_handler *old_handler = handlers[number];
	int old_flags = handler_flags[number];

	/* Only a function is noted, so that a vfork child can reset its signals to the default. */
	if (action && is_function(action) && action->sa_sigaction != relay) {
		any_relayed = true;
		handlers[number] = action->sa_sigaction;
		handler_flags[number] = action->sa_flags;
		wrapped = *action;
		wrapped.sa_sigaction = relay;
		wrapped.sa_flags |= SA_SIGINFO;
		action = &wrapped;
	}

	int rc = real_action(number, action, old);
	if (rc == 0 && action && number == SIGSYS)
		tc_sandbox_note_handler(is_function(action));
	if (rc < 0 || !old)
		return rc;

	/* A handler that runs once leaves its flags behind. */
	bool has_run = old->sa_handler == SIG_DFL && old->sa_flags & old_flags & (int)SA_RESETHAND;
	if (old->sa_sigaction == relay || has_run)
		old->sa_flags = (old->sa_flags & ~SA_SIGINFO) | (old_flags & SA_SIGINFO);
	if (old->sa_sigaction == relay)
		old->sa_sigaction = old_handler;
	return rc;
}

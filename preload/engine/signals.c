#include "engine/signals.h"

#include <string.h>

#include "engine/wait.h"

typedef void handler_fn(int, siginfo_t *, void *);

/* Every Linux ABI lets a handler of one argument be called with three, as the kernel does. */
static handler_fn *_Atomic handlers[_NSIG];
static _Atomic int handler_flags[_NSIG];

/* The program's own action for the wake signal, if it uses that number in spite of SIGRTMAX. */
static struct sigaction programs_wake_action;
static _Atomic bool wake_installed, any_relayed;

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
	tc_wait_run_handler(handlers[number], handler_flags[number] & SA_RESTART, number, info,
			    context);
}

static void pass_on(int number, siginfo_t *info, void *context)
{
	struct sigaction action = programs_wake_action;
	tc_signals mask, extra;

	if (action.sa_handler == SIG_DFL) {
		real_action(number, &action, NULL);
		tc_sys(SYS_tgkill, tc_sys(SYS_getpid), tc_sys(SYS_gettid), number);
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

	if ((info->si_code == SI_QUEUE || info->si_code == SI_TIMER) &&
	    info->si_value.sival_int == TC_WAKE_VALUE)
		tc_wait_on_wake(info->si_code == SI_QUEUE);
	else
		pass_on(number, info, context);
	errno = saved;
}

/* Under this name it is libc's own: TSan's would hold the signal back until the wait was over. */
#ifdef __GLIBC__
#define LIBC_SIGACTION TC_REAL_VERSION(sigaction, "__sigaction", NULL)
#else
#define LIBC_SIGACTION TC_REAL(sigaction)
#endif

void tc_signals_expect_wake(void)
{
	if (wake_installed)
		return;

	struct sigaction action = { .sa_sigaction = on_wake, .sa_flags = SA_SIGINFO | SA_RESTART };
	struct sigaction old;

	/* sigfillset() would leave out the signal that cancels a thread. */
	memset(&action.sa_mask, 0xff, sizeof(action.sa_mask));
	if (LIBC_SIGACTION(TC_WAKE_SIGNAL, &action, &old) == 0 && old.sa_sigaction != on_wake)
		programs_wake_action = old;
	wake_installed = true;
}

void tc_signals_take_wake(tc_time span)
{
	const tc_signals wake = tc_signal_bit(TC_WAKE_SIGNAL);

	while (tc_sys(TC_SYS_TIME64(rt_sigtimedwait), &wake, NULL, &span, sizeof(wake)) == -EINTR)
		continue;
}

long tc_signals_open_fd(int fd, const void *set, size_t size, int flags)
{
	tc_signals wanted;

	if (set && size == sizeof(wanted)) {
		memcpy(&wanted, set, size);
		wanted &= ~tc_signal_bit(TC_WAKE_SIGNAL);
		set = &wanted;
	}
	return tc_sys(SYS_signalfd4, fd, set, size, flags);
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
	if (number == TC_WAKE_SIGNAL && (wake_installed || (action && is_function(action))))
		return wake_action(action, old);

	handler_fn *old_handler = handlers[number];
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

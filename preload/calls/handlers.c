/* Installing signal handlers: see engine/signals.h. */
#include <sys/signalfd.h>

#include "engine/clock.h"
#include "engine/lock.h"
#include "engine/signals.h"

TC_EXPORT int sigaction(int number, const struct sigaction *action, struct sigaction *old)
{
	if (!tc_clock_assigned() && !tc_signals_in_use())
		return TC_REAL(sigaction)(number, action, old);
	return (int)tc_errno_result(tc_signals_action(number, action, old));
}

typedef sighandler_t installer_fn(int, sighandler_t);

/* libc knows which flags each of the older calls means, so it installs, and we then take over. */
static sighandler_t install_with(installer_fn *install, int number, sighandler_t handler)
{
	struct sigaction before, after = { .sa_handler = handler, .sa_flags = SA_RESTART };

	if ((!tc_clock_assigned() && !tc_signals_in_use()) ||
	    tc_signals_action(number, NULL, &before) < 0)
		return install(number, handler);
	if (number == TC_WAKE_SIGNAL)
		return tc_signals_action(number, &after, NULL) < 0 ? SIG_ERR : before.sa_handler;

	sighandler_t old = install(number, handler);
	if (old == SIG_ERR)
		return old;
	if (TC_REAL(sigaction)(number, NULL, &after) == 0 && after.sa_handler == handler &&
	    handler != SIG_DFL && handler != SIG_IGN)
		tc_signals_action(number, &after, NULL);
	return old == SIG_HOLD ? old : before.sa_handler;
}

TC_EXPORT sighandler_t signal(int number, sighandler_t handler)
{
	return install_with(TC_REAL(signal), number, handler);
}

TC_EXPORT sighandler_t bsd_signal(int number, sighandler_t handler)
{
	return install_with(TC_REAL(signal), number, handler);
}

#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
TC_EXPORT sighandler_t sigset(int number, sighandler_t handler)
{
	return install_with(TC_REAL_LAZY(sigset), number, handler);
}

#ifdef __GLIBC__
/* What signal() is in a program compiled as strict ISO C. */
TC_EXPORT sighandler_t __sysv_signal(int number, sighandler_t handler)
{
	return install_with(TC_REAL(__sysv_signal), number, handler);
}

TC_EXPORT sighandler_t sysv_signal(int number, sighandler_t handler)
{
	return install_with(TC_REAL(__sysv_signal), number, handler);
}
#endif

/* One for every signal would look readable whenever its reader was woken. */
TC_EXPORT int signalfd(int fd, const sigset_t *set, int flags)
{
	if (!tc_clock_assigned())
		return TC_REAL_LAZY(signalfd)(fd, set, flags);
	return (int)tc_errno_result(tc_signals_open_fd(fd, set, sizeof(tc_signals), flags));
}

/* What the SIGRTMAX macro calls. */
TC_EXPORT int __libc_current_sigrtmax(void)
{
	int last = TC_REAL(__libc_current_sigrtmax)();

	return last == TC_WAKE_SIGNAL && tc_clock_of_process() ? last - 1 : last;
}

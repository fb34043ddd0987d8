/* signals.h - the wake signal, and the program's own handlers.
 *
 * The program's handlers run behind one of ours. That is how a wait tells the program's EINTR from
 * one that we caused, and how it survives a handler that waits or never returns.
 */
#ifndef TC_SIGNALS_H
#define TC_SIGNALS_H

#include <signal.h>

#include "engine/lock.h"

/* glibc's headers know this name only from 2.41 on. */
#ifndef sigev_notify_thread_id
#define sigev_notify_thread_id _sigev_un._tid
#endif

typedef void tc_handler(int, siginfo_t *, void *);

/* What the rt_sigaction system call takes. */
struct tc_kernel_action {
	tc_handler *handler;
	unsigned long flags;
	void (*restorer)(void);
	tc_signals mask;
};

static inline bool tc_action_is_function(const struct tc_kernel_action *action)
{
	return (uintptr_t)action->handler > (uintptr_t)SIG_IGN;
}

/* sigaction() as the program sees it. Returns 0 or -errno. */
int tc_signals_action(int number, const struct sigaction *action, struct sigaction *old);

/* The signalfd4 system call, without the wake signal. Returns the descriptor or -errno. */
long tc_signals_open_fd(int fd, const void *set, size_t size, int flags);

/* Whether any handler of ours has been installed. */
bool tc_signals_in_use(void);

/* Whether every handler of the program's runs behind ours, and one signal has its default action.
 */
bool tc_signals_all_relayed(int unused);

/* Installs a handler of ours, which blocks all signals; or with NULL, the default action. */
bool tc_signals_install_own(int number, tc_handler *handler);

/* Installs the wake signal's handler, unless that is done. Returns false if a sandbox forbids it.
 */
bool tc_signals_expect_wake(void);

/* With all blocked: waits up to a real span for one of some signals. Returns it or -errno. */
long tc_signals_take(tc_signals wanted, tc_time span);

/* The same for the wake signal. Returns whether it came. */
bool tc_signals_take_wake(tc_time span);

/* A wake signal that was given up on may come at any time, and would kill the next program. So from
 * then on it is ignored from before an exec until that has failed. */
void tc_signals_note_late_wake(void);
void tc_signals_around_exec(bool leaving);

#endif

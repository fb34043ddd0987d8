/* sandbox.h - keeps our own system calls from killing a program that has a seccomp filter.
 *
 * We keep a copy of each filter that the program installs, and do not make a call that one of them
 * would kill or trap for. A filter from before the exec cannot be read. If that traps a call of
 * ours, and the program handles SIGSYS, the call fails and the handler is not troubled with it.
 */
#ifndef TC_SANDBOX_H
#define TC_SANDBOX_H

#include <signal.h>
#include <stdbool.h>

/* Whether this call of prctl or seccomp installs a filter; and making it. Returns as the kernel. */
bool tc_sandbox_is_installed_by(long number, const long args[6]);
long tc_sandbox_install(long number, const long args[6]);

/* Whether the calling thread survives a call, as far as we know. */
bool tc_sandbox_allows(long number, const long args[6]);

/* A filter may be for one thread and those that it starts. By these two we spare the others; where
 * we cannot tell, we take a thread to be under it. */
void tc_sandbox_note_thread(void);
void tc_sandbox_before_new_thread(void);

/* Whether the program has a handler for SIGSYS, which then stays open where we block the rest. */
void tc_sandbox_note_handler(bool has_one);

/* For that handler's relay. Returns whether the signal has been dealt with. */
bool tc_sandbox_on_signal(siginfo_t *info, ucontext_t *context);

#endif

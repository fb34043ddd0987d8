/* wait.h - the one way in which a thread waits for virtual time.
 *
 * The thread makes the real call, with a real timeout that the engine owns. When the clock moves,
 * the daemon signals the thread, and the handler rewrites that timeout: to zero if the wait is
 * over. So whether the signal lands before or during the system call, the call ends by itself.
 */
#ifndef TC_WAIT_H
#define TC_WAIT_H

#include "engine/deadline.h"
#include "engine/lock.h"
#include "engine/wait_slot.h"

/* How the real call wants its timeout: as a span, or as a time on one of the machine's clocks. */
enum tc_timeout_form { TC_SPAN, TC_ON_MONOTONIC, TC_ON_REALTIME, TC_ON_OTHER_CLOCK };

/* What a handler of the program's does to the real call. */
enum tc_interruption { TC_INTERRUPTS, TC_INTERRUPTS_UNLESS_RESTARTED, TC_CARRIES_ON };

struct tc_call {
	const char *name;
	/* Makes the real call with this very struct, not a copy. Returns its result or -errno. */
	long (*attempt)(void *args, struct timespec *timeout);
	/* If set, tried first with a zero timeout, so that a call which need not block costs
	 * nothing. */
	long (*probe)(void *args, struct timespec *timeout);
	void *args;
	const void *object; /* what it waits on, if that has an address */
	long timed_out;	    /* what attempt() returns for a timeout */
	enum tc_timeout_form form;
	clockid_t other_clock;
	enum tc_interruption interruption;
	/* It cannot be made twice: between two waits on a condition variable, a wake-up is lost. */
	bool only_once;
	/* It wakes nobody and takes no signal mask, so its probe can stand in for it. */
	bool only_looks;
};

/* Makes the call, with the deadline as its timeout, and returns what it would natively. */
long tc_wait(struct tc_clock *clock, const struct tc_deadline *deadline,
	     const struct tc_call *call);

/* The same with a span from now, which may be zero. Gives what is left of it, unless `left` is
 * NULL. */
long tc_wait_for(struct tc_clock *clock, tc_time span, const struct tc_call *call, tc_time *left);

/* The same for a call that waits on the futex in the thread's own slot, and so needs no signal.
 * Returns what is left. */
tc_time tc_wait_on_slot(struct tc_clock *clock, const struct tc_deadline *deadline,
			const struct tc_call *call);
const struct tc_wait_slot *tc_wait_own_slot(void);

/* Runs a handler of the program's with the thread's wait suspended, so that the handler may wait
 * itself, or never return. `restarts` is its SA_RESTART. */
void tc_wait_run_handler(void (*handler)(int, siginfo_t *, void *), bool restarts, int number,
			 siginfo_t *info, void *context);

/* After that, for a thread that is being cancelled. The first ends the wait as a handler without
 * SA_RESTART would; if there is none it returns false, and ends the next. The second has the thread
 * get a signal when its call is about to block, and has no result. The third undoes both. */
bool tc_wait_interrupt(void);
void tc_wait_signal_before_blocking(int number);
void tc_wait_forget_interruption(void);

/* For when our libc's handler of cancellation has returned. It has SA_RESTART. */
void tc_wait_on_cancel_signal(void);

/* For the wake signal's handler, which blocks all others. */
void tc_wait_on_wake(bool from_daemon);

/* For a thread whose end our libc does not see. */
void tc_wait_on_thread_exit(void);

/* Once, from the constructor. */
void tc_wait_init(void);

#endif

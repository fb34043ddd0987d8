/* lock.h - keeping signal handlers and other threads out of the engine's state. */
#ifndef TC_LOCK_H
#define TC_LOCK_H

#include <signal.h>

#include "clock/sys.h"

/* The kernel's signal set. */
typedef uint64_t tc_signals;

static inline tc_signals tc_signal_bit(int number)
{
	return (tc_signals)1 << (number - 1);
}

/* See sandbox.h. The kernel kills for a trapped call while SIGSYS is blocked. */
extern _Atomic uint32_t tc_signals_kept_open;

/* Returns the mask from before. */
static inline tc_signals tc_signals_block_all(void)
{
	tc_signals all = ~(tc_signals)tc_signals_kept_open, old = 0;

	tc_sys(SYS_rt_sigprocmask, SIG_SETMASK, &all, &old, sizeof(all));
	return old;
}

static inline void tc_signals_set(tc_signals mask)
{
	tc_sys(SYS_rt_sigprocmask, SIG_SETMASK, &mask, NULL, sizeof(mask));
}

/* Zero is unlocked. Block signals first, so that a handler cannot wait for its own thread. A lock
 * that another thread held when this process was forked counts as free. */
typedef _Atomic uint32_t tc_lock;

void tc_lock_take(tc_lock *lock);
void tc_lock_drop(tc_lock *lock);

/* The same, with signals blocked in between. Entering returns the mask from before. */
tc_signals tc_lock_enter(tc_lock *lock);
void tc_lock_leave(tc_lock *lock, tc_signals mask);

/* For a lock in memory that processes share. Its holder may be killed, so after a second of real
 * time it is taken by force. Dropped by tc_lock_drop(). */
void tc_lock_take_shared(tc_lock *lock);

#endif

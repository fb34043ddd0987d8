#include "engine/lock.h"

#define CONTENDED (UINT32_C(1) << 31)

_Atomic uint32_t tc_signals_kept_open;

/* The word holds the holder's mark. Any other mark is a leftover, and is overwritten. */
static void take(tc_lock *lock, uint32_t mark, tc_time limit)
{
	uint32_t mine = mark;

	for (;;) {
		uint32_t seen = *lock;

		if ((seen & ~CONTENDED) != mark ||
		    (mine != mark && tc_before(limit, tc_real_now()))) {
			if (atomic_compare_exchange_strong(lock, &seen, mine))
				return;
		} else if (atomic_compare_exchange_strong(lock, &seen, mark | CONTENDED)) {
			tc_sys_futex_wait(lock, mark | CONTENDED, &limit);
			mine = mark | CONTENDED;
		}
	}
}

void tc_lock_take(tc_lock *lock)
{
	take(lock, (uint32_t)tc_sys_pid(), TC_NEVER);
}

void tc_lock_take_shared(tc_lock *lock)
{
	take(lock, 1, tc_add(tc_real_now(), tc_seconds(1)));
}

void tc_lock_drop(tc_lock *lock)
{
	if (atomic_exchange(lock, 0) & CONTENDED)
		tc_sys_futex_wake(lock);
}

tc_signals tc_lock_enter(tc_lock *lock)
{
	tc_signals mask = tc_signals_block_all();

	tc_lock_take(lock);
	return mask;
}

void tc_lock_leave(tc_lock *lock, tc_signals mask)
{
	tc_lock_drop(lock);
	tc_signals_set(mask);
}

#include "engine/sleep.h"

#include <pthread.h>

#include "clock/futex.h"
#include "engine/blocking.h"
#include "engine/sandbox.h"
#include "engine/wait.h"

/* A sleep waits on its slot, which the daemon can wake from any namespace and with no signal. Where
 * a sandbox refuses that, it looks at the clock again in a moment. */
static long attempt_sleep(void *cancellable, struct timespec *timeout)
{
	static const _Atomic uint32_t no_slot;
	static const tc_time moment = { 0, 1000000 };
	const struct tc_wait_slot *own = tc_wait_own_slot();
	const struct tc_slot *slot = own->entry;
	const long args[6] = { (long)(slot ? &slot->state : &no_slot),
			       TC_FUTEX_WAIT_BITSET,
			       slot ? (long)own->state : 0,
			       (long)timeout,
			       0,
			       TC_FUTEX_ANY_BIT };

	if (*(bool *)cancellable)
		pthread_testcancel();
	if (!tc_positive(tc_from_timespec(*timeout)))
		return -ETIMEDOUT;

	long result = tc_sandbox_allows(TC_SYS_TIME64(futex), args)
			      ? tc_blocking_call(*(bool *)cancellable, TC_SYS_TIME64(futex), args)
			      : -ENOSYS;
	if (tc_sys_refused(result))
		result = tc_blocking_call(*(bool *)cancellable, TC_SYS_TIME64(clock_nanosleep),
					  (long[6]){ CLOCK_MONOTONIC, 0, (long)&moment });
	return result == -EINTR ? result : -ETIMEDOUT;
}

tc_time tc_sleep(struct tc_clock *clock, const struct tc_deadline *deadline, const char *name,
		 bool cancellable)
{
	const struct tc_call call = { .name = name,
				      .attempt = attempt_sleep,
				      .args = &cancellable,
				      .timed_out = -ETIMEDOUT,
				      .form = TC_ON_MONOTONIC,
				      .only_looks = true };

	if (cancellable)
		pthread_testcancel();
	return tc_wait_on_slot(clock, deadline, &call);
}

#include "engine/recheck_timer.h"

#include "clock/table.h"
#include "engine/real.h"
#include "engine/signals.h"

bool tc_recheck_timer_set(struct tc_recheck_timer *timer, tc_time real)
{
	const tc_time setting[2] = { TC_ZERO, tc_real_for_kernel(real) };

	if (!timer->exists) {
		struct sigevent event = { .sigev_notify = SIGEV_THREAD_ID,
					  .sigev_signo = TC_WAKE_SIGNAL,
					  .sigev_value.sival_int = TC_WAKE_VALUE };

		event.sigev_notify_thread_id = tc_sys_tid();
		timer->exists = tc_sys(SYS_timer_create, CLOCK_MONOTONIC, &event, &timer->id) == 0;
	}
	return timer->exists &&
	       tc_sys(TC_SYS_64(timer_settime), timer->id, TIMER_ABSTIME, setting, NULL) == 0;
}

#if defined(__GLIBC__) && !TC_HAS_TIME32
#define LIBC_COPIES_TIMEOUTS false
#else
#define LIBC_COPIES_TIMEOUTS true
#endif

void tc_recheck_timer_resend(struct tc_recheck_timer *timer, bool changed, bool wait_is_over)
{
	if (!LIBC_COPIES_TIMEOUTS)
		return;
	if (changed || (wait_is_over && timer->resend_millis == 0))
		timer->resend_millis = 1;
	else if (timer->resend_millis < (wait_is_over ? 256 : 16))
		timer->resend_millis *= 4;
	else if (!wait_is_over)
		timer->resend_millis = 0;
	if (timer->resend_millis)
		tc_recheck_timer_set(timer, tc_add(tc_real_now(), tc_millis(timer->resend_millis)));
}

void tc_recheck_timer_stop(struct tc_recheck_timer *timer)
{
	if (!timer->exists)
		return;
	tc_sys(SYS_timer_delete, timer->id);
	*timer = (struct tc_recheck_timer){ 0 };
	tc_signals_take_wake(TC_ZERO);
}

#include "engine/tick.h"

#include "clock/table.h"
#include "engine/real.h"
#include "engine/signals.h"

bool tc_tick_at(struct tc_tick *tick, tc_time real)
{
	const tc_time setting[2] = { TC_ZERO, real };

	if (!tick->exists) {
		struct sigevent event = { .sigev_notify = SIGEV_THREAD_ID,
					  .sigev_signo = TC_WAKE_SIGNAL,
					  .sigev_value.sival_int = TC_WAKE_VALUE };

		event.sigev_notify_thread_id = (pid_t)tc_sys(SYS_gettid);
		tick->exists = tc_sys(SYS_timer_create, CLOCK_MONOTONIC, &event, &tick->timer) == 0;
	}
	return tick->exists &&
	       tc_sys(TC_SYS_64(timer_settime), tick->timer, TIMER_ABSTIME, setting, NULL) == 0;
}

#if defined(__GLIBC__) && !TC_HAS_TIME32
#define LIBC_COPIES_TIMEOUTS false
#else
#define LIBC_COPIES_TIMEOUTS true
#endif

void tc_tick_echo(struct tc_tick *tick, bool changed, bool wait_is_over)
{
	if (!LIBC_COPIES_TIMEOUTS)
		return;
	if (changed || (wait_is_over && tick->echo_millis == 0))
		tick->echo_millis = 1;
	else if (tick->echo_millis < (wait_is_over ? 256 : 16))
		tick->echo_millis *= 4;
	else if (!wait_is_over)
		tick->echo_millis = 0;
	if (tick->echo_millis)
		tc_tick_at(tick, tc_add(tc_real_now(), tc_millis(tick->echo_millis)));
}

void tc_tick_stop(struct tc_tick *tick)
{
	if (!tick->exists)
		return;
	tc_sys(SYS_timer_delete, tick->timer);
	*tick = (struct tc_tick){ 0 };
	tc_signals_take_wake(TC_ZERO);
}

#include "engine/tick.h"

#include "clock/table.h"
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

void tc_tick_stop(struct tc_tick *tick)
{
	if (!tick->exists)
		return;
	tc_sys(SYS_timer_delete, tick->timer);
	tick->exists = false;
	tc_signals_take_wake(TC_ZERO);
}

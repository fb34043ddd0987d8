#include "engine/spare_timer.h"

#include "engine/lock.h"
#include "engine/signals.h"

/* The kernel never sends it, and programs have no use for it. */
#define SPARE_SIGNAL SIGSTKFLT

/* It spins, since a thread that slept would look idle. Returns the signal's count of overruns, or
 * -1. */
static int fire(int times)
{
	const tc_signals set = tc_signal_bit(SPARE_SIGNAL);
	struct sigevent event = { .sigev_notify = SIGEV_THREAD_ID, .sigev_signo = SPARE_SIGNAL };
	siginfo_t info = { 0 };
	int id;

	event.sigev_notify_thread_id = tc_sys_tid();
	if (tc_sys(SYS_timer_create, CLOCK_REALTIME, &event, &id) < 0)
		return -1;
	while (times-- > 0) {
		tc_time setting[2] = { TC_ZERO, tc_real_time(CLOCK_REALTIME) };

		tc_sys(TC_SYS_64(timer_settime), id, TIMER_ABSTIME, setting, NULL);
		while (tc_sys(TC_SYS_64(timer_gettime), id, setting) == 0 &&
		       tc_positive(setting[1]))
			continue;
	}
	long taken = tc_sys(TC_SYS_TIME64(rt_sigtimedwait), &set, &info, &TC_ZERO, sizeof(set));
	tc_sys(SYS_timer_delete, id);
	return taken == SPARE_SIGNAL ? info.si_overrun : -1;
}

/* A trial and not the version, since distributions carry changes back to older kernels. */
bool tc_spare_timer_refiring_counts(void)
{
	static _Atomic int overruns = -1;

	if (overruns < 0)
		overruns = fire(2);
	return overruns > 0;
}

/* A processor fires one clock's timers in the order of their times. */
bool tc_spare_timer_await_earlier(void)
{
	return fire(1) >= 0;
}

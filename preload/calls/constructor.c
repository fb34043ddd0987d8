/* What is done before main(). Any call may come earlier, and finds the clock for itself. */
#include "calls/alarms.h"
#include "calls/timerfds.h"
#include "engine/helpers.h"
#include "engine/timer_thread.h"
#include "engine/wait.h"

static __attribute__((constructor(101))) void begin(void)
{
	int saved = errno;

	tc_real_find_all();
	tc_library_path();
	tc_wait_init();
	tc_timer_thread_note_main_thread();

	struct tc_clock *clock = tc_clock_of_process();
	if (clock) {
		if (tc_positive(tc_member_inherited_alarm.at))
			tc_alarm_take_over(clock, tc_member_inherited_alarm);
		tc_timerfds_inherit(clock);
	}
	errno = saved;
}

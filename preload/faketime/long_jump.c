#include "faketime/long_jump.h"

#include "engine/clock.h"

#define LONGEST_STEP tc_seconds(20 * TC_DAY)
#define MOMENT tc_millis(250)

/* In real nanoseconds, and then in seconds of monotonic time. */
static _Alignas(8) _Atomic int64_t waiters_until, ends_at;
static _Alignas(8) _Atomic int64_t first_step_ends;

void tc_long_jump_expect_waiter(tc_time real)
{
	waiters_until = tc_to_nanos(tc_add(real, MOMENT));
}

void tc_long_jump_begin(tc_time from, tc_time moved)
{
	tc_time real = tc_real_now();

	if (!tc_before(LONGEST_STEP, moved) || tc_to_nanos(real) > waiters_until)
		return;
	if (!tc_long_jump_under_way(real))
		first_step_ends = tc_add(from, LONGEST_STEP).sec;
	ends_at = tc_to_nanos(tc_add(real, MOMENT));
}

bool tc_long_jump_under_way(tc_time real)
{
	return tc_to_nanos(real) < ends_at;
}

tc_time tc_long_jump_show(tc_time now)
{
	while (tc_long_jump_under_way(tc_real_now())) {
		tc_time first_step = tc_seconds(first_step_ends),
			end = tc_real_for_kernel(tc_nanos(ends_at));

		/* A longer wait would seem to have ended early. */
		if (tc_thread.monotonic_reads == 0 && tc_positive(tc_thread.last_wait) &&
		    tc_before(tc_thread.last_wait, LONGEST_STEP))
			return tc_min(now, first_step);
		tc_sys(TC_SYS_TIME64(clock_nanosleep), CLOCK_MONOTONIC, TIMER_ABSTIME, &end, NULL);
	}
	return now;
}

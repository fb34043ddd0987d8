#include "faketime/stamps.h"

#include <fcntl.h>

#include "clock/statx.h"

/* A file that is changed just after its stamp was read gets an exact one, and no later stamp on any
 * file system is earlier than that. */
int64_t tc_stamps_divide_at_once(void)
{
	enum { CLOSE_ON_EXEC = 1, TRIES = 3 };
	const tc_time now = tc_real_time(CLOCK_REALTIME);
	struct tc_statx facts = { 0 };
	tc_time stamp = TC_ZERO;

	int fd = (int)tc_sys(SYS_memfd_create, "testclock", CLOSE_ON_EXEC);
	if (fd < 0)
		return 0;
	for (int i = 0; i < TRIES && !tc_before(now, stamp); i++) {
		if (i > 0)
			tc_sys(SYS_fchmod, fd, 0600);
		tc_statx(fd, "", AT_EMPTY_PATH, &facts);
		stamp = tc_from_statx(facts.stamps[TC_CHANGED]);
	}
	tc_sys_close(fd);
	return tc_before(now, stamp) ? tc_to_nanos(stamp) : 0;
}

int64_t tc_stamps_divide(void)
{
	enum { MOST_PAUSES = 100 };
	const tc_time now = tc_real_time(CLOCK_REALTIME), pause = tc_nanos(250000);
	tc_time stamp = tc_nanos(tc_stamps_divide_at_once());

	for (int i = 0; i < MOST_PAUSES && !tc_before(now, stamp); i++) {
		tc_sys(TC_SYS_TIME64(clock_nanosleep), CLOCK_MONOTONIC, 0, &pause, NULL);
		stamp = tc_real_time(CLOCK_REALTIME_COARSE);
	}
	return tc_to_nanos(stamp);
}

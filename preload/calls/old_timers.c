/* The first POSIX timers of x86-64, whose timer_t was a small int. */
#include "calls/convert.h"
#include "calls/versions.h"

#if TC_HAS_OLD_VERSIONS
static struct {
	_Atomic bool used;
	timer_t id;
} timers[256];

static bool known(int old_id)
{
	if (old_id >= 0 && (size_t)old_id < TC_LENGTH(timers) && timers[old_id].used)
		return true;
	errno = EINVAL;
	return false;
}

TC_EXPORT int old_timer_create(clockid_t clock_id, struct sigevent *event, int *old_id)
{
	for (size_t i = 0; i < TC_LENGTH(timers); i++) {
		if (atomic_exchange(&timers[i].used, true))
			continue;
		if (timer_create(clock_id, event, &timers[i].id) < 0) {
			timers[i].used = false;
			return -1;
		}
		*old_id = (int)i;
		return 0;
	}
	return (int)tc_errno_result(-EAGAIN);
}

TC_EXPORT int old_timer_settime(int old_id, int flags, const struct itimerspec *setting,
				struct itimerspec *old)
{
	return known(old_id) ? timer_settime(timers[old_id].id, flags, setting, old) : -1;
}

TC_EXPORT int old_timer_gettime(int old_id, struct itimerspec *setting)
{
	return known(old_id) ? timer_gettime(timers[old_id].id, setting) : -1;
}

TC_EXPORT int old_timer_getoverrun(int old_id)
{
	return known(old_id) ? timer_getoverrun(timers[old_id].id) : -1;
}

TC_EXPORT int old_timer_delete(int old_id)
{
	if (!known(old_id) || timer_delete(timers[old_id].id) < 0)
		return -1;
	timers[old_id].used = false;
	return 0;
}

TC_RENAME_TO(old_timer_create, "timer_create@GLIBC_2.2.5");
TC_RENAME_TO(old_timer_settime, "timer_settime@GLIBC_2.2.5");
TC_RENAME_TO(old_timer_gettime, "timer_gettime@GLIBC_2.2.5");
TC_RENAME_TO(old_timer_getoverrun, "timer_getoverrun@GLIBC_2.2.5");
TC_RENAME_TO(old_timer_delete, "timer_delete@GLIBC_2.2.5");
#endif

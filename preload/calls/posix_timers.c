#include "calls/posix_timers.h"

#include "calls/convert.h"
#include "calls/versions.h"
#include "engine/procfs.h"
#include "engine/signals.h"
#include "engine/spare_timer.h"

static int set_real(timer_t id, int flags, const struct itimerspec *setting, struct itimerspec *old)
{
	return TC_REAL_SINCE(timer_settime, "2.3.3")(id, flags, setting, old);
}

static int get_real(timer_t id, struct itimerspec *setting)
{
	return TC_REAL_SINCE(timer_gettime, "2.3.3")(id, setting);
}

static int overruns_real(timer_t id)
{
	return TC_REAL_SINCE(timer_getoverrun, "2.3.3")(id);
}

static int delete_real(timer_t id)
{
	return TC_REAL_SINCE(timer_delete, "2.3.3")(id);
}

static bool signal_is_pending(const struct tc_timer *timer)
{
	tc_signals pending = 0;

	if (timer->posix.notify == SIGEV_SIGNAL)
		tc_sys(SYS_rt_sigpending, &pending, sizeof(pending));
	else if (timer->posix.notify == SIGEV_THREAD_ID)
		pending = tc_procfs_status(timer->posix.tid, "SigPnd", 16, 0);
	return pending && pending & tc_signal_bit(timer->posix.signal);
}

static void await_firing(timer_t id, bool periodic)
{
	struct itimerspec setting;

	/* To read a periodic timer that has fired is to count its overruns, and an older kernel
	 * would add them to those of its next setting. */
	if (periodic && tc_spare_timer_refiring_counts() && tc_spare_timer_await_earlier())
		return;
	/* Until it has fired, a timer that is due reads as one nanosecond. */
	while (get_real(id, &setting) == 0 &&
	       tc_equal(tc_from_timespec(setting.it_value), tc_nanos(1)))
		continue;
}

/* The kernel counts overruns itself, from how late a periodic timer is. So this makes one that
 * was due `overruns` periods ago, with periods as long as the years since 1970 allow. Returns the
 * real instant before which it must be disarmed, or the next period would come. */
static tc_time fire(timer_t id, int64_t overruns)
{
	int64_t now = tc_to_nanos(tc_real_time(CLOCK_REALTIME));
	int64_t period = overruns ? now / (overruns + 1) : 0;
	struct tc_setting late = { tc_nanos(period), tc_nanos(now - overruns * period) };
	struct itimerspec setting = tc_to_itimerspec(late);

	set_real(id, TIMER_ABSTIME, &setting, NULL);
	await_firing(id, overruns > 0);
	return overruns ? tc_add(tc_real_now(), tc_nanos(period / 2)) : TC_NEVER;
}

static bool share_a_signal(const struct tc_timer *a, const struct tc_timer *b)
{
	return a->posix.notify == b->posix.notify && a->posix.signal == b->posix.signal &&
	       (a->posix.notify != SIGEV_THREAD_ID || a->posix.tid == b->posix.tid);
}

static void start_counting(struct tc_timer *timer, int taken)
{
	timer->posix.taken = taken;
	timer->posix.overruns = -1;
	timer->posix.refired = 0;
}

/* Timers can share a signal, and once one of them has sent it again there is no telling whose is
 * pending. So all of them learn that theirs has been taken. */
static void note_signal_taken(struct tc_timer *timer)
{
	TC_EACH(other, timer->kind)
		if (other->posix.overruns >= 0 && share_a_signal(other, timer))
			start_counting(other, (int)other->posix.overruns);
}

static void expire(struct tc_timer *timer, int64_t count)
{
	int64_t *overruns = &timer->posix.overruns, *refired = &timer->posix.refired;

	if (timer->posix.notify == SIGEV_NONE)
		return;
	if (!signal_is_pending(timer))
		note_signal_taken(timer);

	bool queued = *overruns >= 0;
	*overruns = count < INT_MAX - *overruns ? *overruns + count : INT_MAX;
	if (queued && *refired < *overruns && tc_spare_timer_refiring_counts())
		++*refired;

	timer->disarm_at = TC_NEVER;
	if (*overruns >= 0)
		timer->disarm_at = fire(timer->posix.id, *overruns - *refired);
	else
		set_real(timer->posix.id, 0, &(struct itimerspec){ 0 }, NULL);
}

/* For a timer whose last signal has no overruns that the kernel would show once it is taken. */
static bool own_signal_is_pending(struct tc_timer *timer)
{
	if (!signal_is_pending(timer))
		return false;
	/* A program asks just after it has taken a signal, so this one is likely the other's. */
	TC_EACH(other, timer->kind)
		if (other != timer && other->posix.overruns >= 0 && share_a_signal(other, timer))
			return false;
	return true;
}

/* The kernel's answer leaves out the firings, and is zero again each time that we fire it. */
static int overruns_of_last_taken(struct tc_timer *timer, int kernels)
{
	const int64_t sent = timer->posix.overruns, refired = timer->posix.refired;

	if (sent >= 0 && kernels > 0)
		return kernels < INT_MAX - refired ? kernels + (int)refired : INT_MAX;
	if (sent != refired || sent == timer->posix.taken || own_signal_is_pending(timer))
		return timer->posix.taken;
	return (int)sent;
}

static const struct tc_timer_kind posix_kind = { .expire = expire };

static struct tc_clock *clock_of(clockid_t id)
{
	bool has_timers = id != CLOCK_MONOTONIC_RAW && id != CLOCK_MONOTONIC_COARSE &&
			  id != CLOCK_REALTIME_COARSE;

	return has_timers ? tc_clock_for(id) : NULL;
}

/* The kernel's timer is on CLOCK_REALTIME whatever was asked for: see fire(). */
static int adopt(struct tc_clock *clock, clockid_t clock_id, const struct sigevent *event,
		 timer_t id)
{
	tc_signals mask = tc_timers_enter();
	struct tc_timer *timer = tc_timer_add(&posix_kind, clock);

	if (timer) {
		timer->call = "timer_settime";
		timer->schedule->clock_id = (uint8_t)clock_id;
		tc_timer_set_key(timer, (uintptr_t)id);
		start_counting(timer, 0);
		timer->posix.id = id;
		timer->posix.notify = event ? event->sigev_notify : SIGEV_SIGNAL;
		timer->posix.signal = event ? event->sigev_signo : SIGALRM;
		timer->posix.tid = event ? event->sigev_notify_thread_id : 0;
	}
	tc_timers_leave(mask);
	if (timer)
		return 0;
	delete_real(id);
	return (int)tc_errno_result(-EAGAIN);
}

TC_EXPORT int timer_create(clockid_t clock_id, struct sigevent *event, timer_t *id)
{
	struct tc_clock *clock = clock_of(clock_id);

	int rc = TC_REAL_SINCE(timer_create, "2.3.3")(clock ? CLOCK_REALTIME : clock_id, event, id);
	return rc == 0 && clock ? adopt(clock, clock_id, event, *id) : rc;
}

int tc_posix_timer_create_raw(clockid_t clock_id, struct sigevent *event, int *kernel_id)
{
	struct tc_clock *clock = clock_of(clock_id);

	long rc =
		tc_sys_asked(SYS_timer_create, clock ? CLOCK_REALTIME : clock_id, event, kernel_id);
	if (rc == 0 && clock)
		return adopt(clock, clock_id, event, (timer_t)(intptr_t)*kernel_id);
	return (int)tc_errno_result(rc);
}

/* Enters the timers, unless this one is not ours. */
static struct tc_timer *enter_timer(timer_t id, tc_signals *mask)
{
	if (!tc_timers_exist())
		return NULL;

	*mask = tc_timers_enter();
	struct tc_timer *timer = tc_timer_find(&posix_kind, (uintptr_t)id);
	if (!timer)
		tc_timers_leave(*mask);
	return timer;
}

TC_EXPORT int timer_settime(timer_t id, int flags, const struct itimerspec *setting,
			    struct itimerspec *old)
{
	tc_signals mask;
	struct tc_timer *timer = tc_valid_setting(setting) ? enter_timer(id, &mask) : NULL;

	if (!timer)
		return set_real(id, flags, setting, old);

	struct tc_setting asked = tc_from_itimerspec(setting);
	if (!tc_positive(asked.value))
		asked.interval = TC_ZERO;
	/* The kernel has its own rule for a signal that is still pending. */
	set_real(id, 0, &(struct itimerspec){ 0 }, NULL);
	start_counting(timer, 0);
	timer->disarm_at = TC_NEVER;

	struct tc_setting was = tc_timer_set(timer, asked, flags & TIMER_ABSTIME ? TC_ABSOLUTE : 0);
	tc_timers_leave(mask);
	if (old)
		*old = tc_to_itimerspec(was);
	return 0;
}

TC_EXPORT int timer_gettime(timer_t id, struct itimerspec *setting)
{
	tc_signals mask;
	struct tc_timer *timer = tc_is_null(setting) ? NULL : enter_timer(id, &mask);

	if (!timer)
		return get_real(id, setting);

	struct tc_setting now = tc_timer_get(timer);
	tc_timers_leave(mask);
	*setting = tc_to_itimerspec(now);
	return 0;
}

TC_EXPORT int timer_getoverrun(timer_t id)
{
	tc_signals mask;
	struct tc_timer *timer = enter_timer(id, &mask);
	int overruns = overruns_real(id);

	if (!timer)
		return overruns;
	if (overruns >= 0)
		overruns = overruns_of_last_taken(timer, overruns);
	tc_timers_leave(mask);
	return overruns;
}

TC_EXPORT int timer_delete(timer_t id)
{
	tc_signals mask;
	struct tc_timer *timer = enter_timer(id, &mask);

	if (timer) {
		tc_timer_remove(timer);
		tc_timers_leave(mask);
	}
	return delete_real(id);
}

#if TC_HAS_OLD_VERSIONS
TC_VERSION_OF(timer_create, "timer_create@GLIBC_2.3.3");
TC_VERSION_OF(timer_settime, "timer_settime@GLIBC_2.3.3");
TC_VERSION_OF(timer_gettime, "timer_gettime@GLIBC_2.3.3");
TC_VERSION_OF(timer_getoverrun, "timer_getoverrun@GLIBC_2.3.3");
TC_VERSION_OF(timer_delete, "timer_delete@GLIBC_2.3.3");
TC_RENAME_TO(timer_create, "timer_create@@GLIBC_2.34");
TC_RENAME_TO(timer_settime, "timer_settime@@GLIBC_2.34");
TC_RENAME_TO(timer_gettime, "timer_gettime@@GLIBC_2.34");
TC_RENAME_TO(timer_getoverrun, "timer_getoverrun@@GLIBC_2.34");
TC_RENAME_TO(timer_delete, "timer_delete@@GLIBC_2.34");
#endif

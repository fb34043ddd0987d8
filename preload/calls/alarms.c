#include "calls/alarms.h"

#include <unistd.h>

#include "calls/convert.h"

static struct tc_setting from_itimerval(const struct itimerval *value)
{
	return (struct tc_setting){ tc_from_timeval(value->it_interval),
				    tc_from_timeval(value->it_value) };
}

/* An armed timer never reads as zero. */
static struct itimerval to_itimerval(struct tc_setting setting)
{
	if (tc_positive(setting.value))
		setting.value = tc_max(setting.value, tc_nanos(1000));
	return (struct itimerval){ tc_to_timeval(setting.interval), tc_to_timeval(setting.value) };
}

static struct tc_setting set_real(struct tc_setting setting)
{
	struct itimerval value = to_itimerval(setting), old = { 0 };

	TC_REAL(setitimer)(ITIMER_REAL, &value, &old);
	return from_itimerval(&old);
}

static struct tc_setting get_real(void)
{
	struct itimerval value = { 0 };

	TC_REAL(getitimer)(ITIMER_REAL, &value);
	return from_itimerval(&value);
}

/* SIGALRM does not queue, so the count does not matter. */
static void expire(struct tc_timer *timer, int64_t count)
{
	(void)timer;
	(void)count;
	set_real((struct tc_setting){ .value = tc_nanos(1) });
	while (tc_positive(get_real().value))
		continue;
}

static const struct tc_timer_kind alarm_kind = { .expire = expire };

static struct tc_timer *alarm_on(struct tc_clock *clock, const char *call)
{
	struct tc_timer *timer = tc_timer_next(&alarm_kind, NULL);

	if (!timer)
		timer = tc_timer_add(&alarm_kind, clock);
	if (timer) {
		timer->clock = clock;
		timer->call = call;
	}
	return timer;
}

/* The timer may be ours or the kernel's: set on a stretch of real time, or before we were loaded.
 */
static struct tc_setting disarm(void)
{
	struct tc_timer *timer = tc_timer_next(&alarm_kind, NULL);

	if (timer && tc_positive(tc_timer_get(timer).value))
		return tc_timer_set(timer, (struct tc_setting){ 0 }, 0);
	return set_real((struct tc_setting){ 0 });
}

static struct tc_setting set(const char *call, struct tc_setting setting)
{
	struct tc_clock *clock = tc_clock_here();

	if (!tc_timers_exist() && (!clock || !tc_positive(setting.value)))
		return set_real(setting);

	tc_signals mask = tc_timers_enter();
	struct tc_setting old = disarm();
	struct tc_timer *timer = clock ? alarm_on(clock, call) : NULL;
	if (!timer)
		set_real(setting);
	else if (tc_positive(setting.value))
		tc_timer_set(timer, setting, 0);
	tc_timers_leave(mask);
	return old;
}

TC_EXPORT int setitimer(TC_ITIMER_WHICH which, const struct itimerval *value, struct itimerval *old)
{
	const struct itimerval asked = tc_is_null(value) ? (struct itimerval){ 0 } : *value;

	if (which != ITIMER_REAL || !tc_valid_timeval(&asked.it_value) ||
	    !tc_valid_timeval(&asked.it_interval))
		return TC_REAL(setitimer)(which, value, old);

	struct tc_setting was = set(__func__, from_itimerval(&asked));
	if (old)
		*old = to_itimerval(was);
	return 0;
}

TC_EXPORT int getitimer(TC_ITIMER_WHICH which, struct itimerval *value)
{
	if (which != ITIMER_REAL || tc_is_null(value) || !tc_timers_exist())
		return TC_REAL(getitimer)(which, value);

	tc_signals mask = tc_timers_enter();
	struct tc_timer *timer = tc_timer_next(&alarm_kind, NULL);
	struct tc_setting setting = timer ? tc_timer_get(timer) : (struct tc_setting){ 0 };
	*value = to_itimerval(tc_positive(setting.value) ? setting : get_real());
	tc_timers_leave(mask);
	return 0;
}

TC_EXPORT unsigned alarm(unsigned seconds)
{
	tc_time left = set(__func__, (struct tc_setting){ .value = tc_seconds(seconds) }).value;

	/* To the nearest second, as the kernel does, but never to zero. */
	return (unsigned)(left.sec == 0 ? left.nsec > 0 : tc_add(left, tc_millis(500)).sec);
}

TC_EXPORT useconds_t ualarm(useconds_t micros, useconds_t interval)
{
	if (micros >= 1000000 || interval >= 1000000)
		return TC_REAL_LAZY(ualarm)(micros, interval);

	struct tc_setting setting = { tc_nanos((int64_t)interval * 1000),
				      tc_nanos((int64_t)micros * 1000) };
	return (useconds_t)(tc_to_nanos(set(__func__, setting).value) / 1000);
}

struct tc_clock *tc_alarm_hand_over(struct tc_carried_alarm *carried)
{
	struct tc_clock *clock = NULL;

	if (!tc_timers_exist())
		return NULL;

	tc_signals mask = tc_timers_enter();
	struct tc_timer *timer = tc_timer_next(&alarm_kind, NULL);
	if (timer && tc_positive(tc_timer_get(timer).value)) {
		clock = timer->clock;
		*carried = (struct tc_carried_alarm){ timer->schedule->deadline.at,
						      timer->schedule->interval };
		set_real(tc_timer_in_real_time(timer, disarm()));
	}
	tc_timers_leave(mask);
	return clock;
}

void tc_alarm_take_over(struct tc_clock *clock, struct tc_carried_alarm carried)
{
	tc_signals mask = tc_timers_enter();
	struct tc_timer *timer = alarm_on(clock, "alarm");

	/* If the kernel's has gone off meanwhile, that was the alarm. */
	if (timer && tc_positive(set_real((struct tc_setting){ 0 }).value)) {
		timer->schedule->clock_id = CLOCK_MONOTONIC;
		tc_timer_set(timer,
			     (struct tc_setting){ carried.interval,
						  tc_add(carried.at, tc_nanos(clock->drift)) },
			     TC_ABSOLUTE);
	}
	tc_timers_leave(mask);
}

/* POSIX timers. */
#include <semaphore.h>

#include "probe.h"

#ifndef sigev_notify_thread_id
#define sigev_notify_thread_id _sigev_un._tid
#endif

enum { VALUE = 42 };

static struct sigevent by_signal(void)
{
	block_signal(SIGUSR1);
	return (struct sigevent){ .sigev_notify = SIGEV_SIGNAL,
				  .sigev_signo = SIGUSR1,
				  .sigev_value.sival_int = VALUE };
}

static void arm(timer_t timer, int flags, int64_t value, int64_t interval)
{
	struct itimerspec setting = setting_of(value, interval);

	EQUAL(timer_settime(timer, flags, &setting, NULL), 0);
}

static timer_t create(clockid_t id, struct sigevent event)
{
	timer_t timer;

	EQUAL(timer_create(id, &event, &timer), 0);
	return timer;
}

static int64_t left_of(timer_t timer)
{
	struct itimerspec setting;

	EQUAL(timer_gettime(timer, &setting), 0);
	return nanos_of(setting.it_value);
}

static int64_t period_of(timer_t timer)
{
	struct itimerspec setting;

	EQUAL(timer_gettime(timer, &setting), 0);
	return nanos_of(setting.it_interval);
}

/* Returns its count of overruns. */
static int await_signal(void)
{
	sigset_t set = block_signal(SIGUSR1);
	siginfo_t info;

	EQUAL(sigwaitinfo(&set, &info), SIGUSR1);
	EQUAL(info.si_code, SI_TIMER);
	EQUAL(info.si_value.sival_int, VALUE);
	return info.si_overrun;
}

static void take_any_signal(void)
{
	sigset_t set = block_signal(SIGUSR1);

	sigtimedwait(&set, NULL, &(struct timespec){ 0 });
}

SCRIPT(timers_on_each_clock)
{
	static const clockid_t ids[] = { CLOCK_REALTIME, CLOCK_MONOTONIC, CLOCK_BOOTTIME,
					 CLOCK_TAI };

	for (size_t i = 0; i < LENGTH(ids); i++) {
		timer_t timer = create(ids[i], by_signal());
		int64_t began = now_on(ids[i]);

		arm(timer, 0, unit, 0);
		EQUAL(await_signal(), 0);
		PASSED(now_on(ids[i]), began + unit);
		arm(timer, TIMER_ABSTIME, began + 2 * unit, 0);
		LEFT(left_of(timer), unit);
		EQUAL(await_signal(), 0);
		PASSED(now_on(ids[i]), began + 2 * unit);
		EQUAL(left_of(timer), 0);
		EQUAL(timer_delete(timer), 0);
	}
}

SCRIPT(timer_sends_sigalrm_by_default)
{
	sigset_t set = block_signal(SIGALRM);
	timer_t timer;

	EQUAL(timer_create(CLOCK_MONOTONIC, NULL, &timer), 0);
	arm(timer, 0, unit, 0);
	EQUAL(sigwaitinfo(&set, NULL), SIGALRM);
	PASSED(elapsed(), unit);
}

static sem_t notified;

static void notify(union sigval value)
{
	EQUAL(value.sival_int, VALUE);
	sem_post(&notified);
}

SCRIPT(timer_starts_a_thread)
{
	sem_init(&notified, 0, 0);
	arm(create(CLOCK_MONOTONIC, (struct sigevent){ .sigev_notify = SIGEV_THREAD,
						       .sigev_notify_function = notify,
						       .sigev_value.sival_int = VALUE }),
	    0, unit, unit);
	/* Each thread is so short-lived that an advance may never see it. */
	for (int i = 1; i < (on_clock ? 500 : 4); i++) {
		EQUAL(sem_wait(&notified), 0);
		PASSED(elapsed(), i * unit);
	}
}

static void *be_signalled(void *unused)
{
	struct sigevent event = by_signal();

	event.sigev_notify = SIGEV_THREAD_ID;
	event.sigev_notify_thread_id = gettid();
	timer_t timer = create(CLOCK_MONOTONIC, event);
	arm(timer, 0, unit, unit);
	nap(3 * unit + unit / 2);
	PASSED(await_signal(), 2);
	EQUAL(timer_delete(timer), 0);
	return unused;
}

SCRIPT(timer_signals_one_thread)
{
	pthread_join(start_thread(be_signalled, NULL), NULL);
}

SCRIPT(timer_only_counts_down)
{
	timer_t timer = create(CLOCK_MONOTONIC, (struct sigevent){ .sigev_notify = SIGEV_NONE });

	arm(timer, 0, 2 * unit, 0);
	nap(unit);
	LEFT(left_of(timer), unit);
	nap(unit);
	EQUAL(left_of(timer), 0);
}

SCRIPT(timer_counts_overruns)
{
	timer_t timer = create(CLOCK_MONOTONIC, by_signal());

	arm(timer, 0, unit, unit);
	nap(5 * unit + unit / 2);
	PASSED(await_signal(), 4);
	PASSED(timer_getoverrun(timer), 4);
	PASSED(await_signal(), 0);
	PASSED(timer_getoverrun(timer), 0);
	PASSED(elapsed(), 6 * unit);
}

/* The first expiries come all at once, and the others one by one. */
SCRIPT(timer_adds_overruns_to_those_it_began_with)
{
	timer_t timer = create(CLOCK_REALTIME, by_signal());

	for (int late = 0; late < 4; late++) {
		arm(timer, TIMER_ABSTIME, now_on(CLOCK_REALTIME) - late * unit, unit);
		nap(3 * unit + unit / 2);
		int overruns = await_signal();
		PASSED(overruns, late + 3);
		EQUAL(timer_getoverrun(timer), overruns);
		arm(timer, 0, 0, 0);
		take_any_signal();
	}
}

SCRIPT(overruns_are_those_of_the_last_signal_taken)
{
	struct sigevent event = by_signal();
	struct itimerspec setting = setting_of(unit, unit);
	int id;

	EQUAL(syscall(SYS_timer_create, CLOCK_MONOTONIC, &event, &id), 0);
	EQUAL(syscall(SYS_64(timer_settime), id, 0, &setting, NULL), 0);
	nap(3 * unit + unit / 2);
	EQUAL(syscall(SYS_timer_getoverrun, id), 0);

	int overruns = await_signal();
	PASSED(overruns, 2);
	for (int i = 0; i < 5; i++) {
		EQUAL(syscall(SYS_timer_getoverrun, id), overruns);
		nap(unit);
	}
	overruns = await_signal();
	PASSED(overruns, 4);
	EQUAL(syscall(SYS_timer_getoverrun, id), overruns);
}

SCRIPT(timer_set_in_the_past_has_overrun)
{
	timer_t timer = create(CLOCK_REALTIME, by_signal());

	arm(timer, TIMER_ABSTIME, now_on(CLOCK_REALTIME) - 10 * HOUR - HOUR / 2, HOUR);
	EQUAL(await_signal(), 10);
	EQUAL(timer_getoverrun(timer), 10);
	LEFT(left_of(timer), HOUR / 2);
}

SCRIPT(timers_that_share_a_signal_count_apart)
{
	struct sigevent event = by_signal();
	sigset_t set = block_signal(SIGRTMIN);
	siginfo_t info;

	event.sigev_signo = SIGRTMIN;
	timer_t ticker = create(CLOCK_MONOTONIC, event), other = create(CLOCK_MONOTONIC, event);
	arm(ticker, 0, unit, unit);
	arm(other, 0, unit, unit);
	for (int i = 0; i < 20; i++) {
		EQUAL(sigwaitinfo(&set, &info), SIGRTMIN);
		PASSED(info.si_overrun, 0);
	}
	PASSED(elapsed(), 10 * unit);
}

SCRIPT(overruns_outlast_another_timers_use_of_the_signal)
{
	timer_t ticker = create(CLOCK_REALTIME, by_signal());

	arm(ticker, TIMER_ABSTIME, now_on(CLOCK_REALTIME) - 2 * unit, unit);
	nap(2 * unit + unit / 2);
	int overruns = await_signal();
	PASSED(overruns, 4);
	arm(create(CLOCK_MONOTONIC, by_signal()), 0, unit / 8, 0);
	nap(unit / 4);
	EQUAL(timer_getoverrun(ticker), overruns);
}

SCRIPT(timer_is_disarmed_or_deleted)
{
	struct sigevent fatal = { .sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGTERM };
	timer_t disarmed = create(CLOCK_MONOTONIC, fatal), deleted = create(CLOCK_MONOTONIC, fatal);
	struct itimerspec old;

	arm(disarmed, 0, HOUR, 2 * HOUR);
	arm(deleted, 0, HOUR, 0);
	EQUAL(timer_settime(disarmed, 0, &(struct itimerspec){ 0 }, &old), 0);
	LEFT(nanos_of(old.it_value), HOUR);
	EQUAL(nanos_of(old.it_interval), 2 * HOUR);
	EQUAL(timer_delete(deleted), 0);
	nap(2 * unit);
}

STEP(timers_keep_their_settings_as_others_come_and_go)
{
	const struct sigevent none = { .sigev_notify = SIGEV_NONE };
	timer_t timers[7];
	int64_t hours[LENGTH(timers)] = { 0 };

	/* Enough ids go by for one to fall into the same place of any table as the first. */
	timer_t first = create(CLOCK_MONOTONIC, none);
	arm(first, 0, HOUR, HOUR);
	for (int round = 1; round < 40000; round++) {
		size_t i = (size_t)rand() % LENGTH(timers); /* NOLINT(cert-*): the same each time */

		if (hours[i]) {
			EQUAL(period_of(timers[i]), hours[i] * HOUR);
			EQUAL(timer_delete(timers[i]), 0);
			hours[i] = 0;
		} else {
			timers[i] = create(CLOCK_MONOTONIC, none);
			hours[i] = round;
			arm(timers[i], 0, HOUR, round * HOUR);
		}
	}
	EQUAL(period_of(first), HOUR);
}

SCRIPT(timer_through_syscall)
{
	struct sigevent event = by_signal();
	struct itimerspec setting = setting_of(unit, HOUR);
	int id;

	EQUAL(syscall(SYS_timer_create, CLOCK_MONOTONIC, &event, &id), 0);
	EQUAL(syscall(SYS_64(timer_settime), id, 0, &setting, NULL), 0);
	EQUAL(await_signal(), 0);
	PASSED(elapsed(), unit);
	EQUAL(syscall(SYS_64(timer_gettime), id, &setting), 0);
	LEFT(nanos_of(setting.it_value), HOUR);
	EQUAL(nanos_of(setting.it_interval), HOUR);
	EQUAL(syscall(SYS_timer_delete, id), 0);
	FAILS(syscall(SYS_timer_delete, id), EINVAL);
}

SCRIPT(timer_on_processor_time_stays_real)
{
	timer_t timer;

	catch_signal(SIGALRM, 0);
	EQUAL(timer_create(CLOCK_PROCESS_CPUTIME_ID, NULL, &timer), 0);
	arm(timer, 0, 1000, 0);
	while (!caught)
		continue;
	PASSED(elapsed(), 0);
}

SCRIPT(bad_timers)
{
	timer_t timer = create(CLOCK_MONOTONIC, by_signal());

	FAILS(timer_settime(timer, 0, &(struct itimerspec){ .it_value.tv_nsec = -1 }, NULL),
	      EINVAL);
	FAILS(timer_create(1234, NULL, &timer), EINVAL);
	FAILS(timer_create(CLOCK_MONOTONIC_RAW, NULL, &timer), ENOTSUP);
	FAILS(timer_create(CLOCK_MONOTONIC, &(struct sigevent){ .sigev_signo = 99 }, &timer),
	      EINVAL);
}

static void use_a_timer(void)
{
	arm(create(CLOCK_MONOTONIC, by_signal()), 0, 2 * unit, 0);
	await_signal();
	PASSED(elapsed(), 2 * unit);
}

SCRIPT(timer_is_not_inherited_by_a_child)
{
	arm(create(CLOCK_MONOTONIC, by_signal()), 0, unit, 0);
	EQUAL(status_of(start_child(use_a_timer)), 0);
	await_signal();
}

#if defined(__GLIBC__) && defined(__x86_64__) && !defined(STATIC)
/* As a program built against that version of glibc calls them. */
#define TIMERS_OF(tag, version, id_type)                                                 \
	int create_##tag(clockid_t, struct sigevent *, void *);                          \
	int settime_##tag(id_type, int, const struct itimerspec *, struct itimerspec *); \
	int gettime_##tag(id_type, struct itimerspec *);                                 \
	int getoverrun_##tag(id_type);                                                   \
	int delete_##tag(id_type);                                                       \
	__asm__(".symver create_" #tag ", timer_create@" version "\n"                    \
		".symver settime_" #tag ", timer_settime@" version "\n"                  \
		".symver gettime_" #tag ", timer_gettime@" version "\n"                  \
		".symver getoverrun_" #tag ", timer_getoverrun@" version "\n"            \
		".symver delete_" #tag ", timer_delete@" version);                       \
	SCRIPT(timers_of_##tag)                                                          \
	{                                                                                \
		struct sigevent event = by_signal();                                     \
		struct itimerspec setting = setting_of(unit, unit);                      \
		id_type ids[2] = { 0, (id_type)VALUE };                                  \
                                                                                         \
		EQUAL(create_##tag(CLOCK_MONOTONIC, &event, ids), 0);                    \
		CHECK(ids[1] == (id_type)VALUE);                                         \
		EQUAL(settime_##tag(ids[0], 0, &setting, NULL), 0);                      \
		nap(2 * unit + unit / 2);                                                \
		await_signal();                                                          \
		PASSED(getoverrun_##tag(ids[0]), 1);                                     \
		EQUAL(gettime_##tag(ids[0], &setting), 0);                               \
		if (on_clock)                                                            \
			EQUAL(nanos_of(setting.it_value), unit / 2);                     \
		EQUAL(delete_##tag(ids[0]), 0);                                          \
	}

TIMERS_OF(glibc_2_2, "GLIBC_2.2.5", int)
TIMERS_OF(glibc_2_3, "GLIBC_2.3.3", timer_t)
#endif

/* The timed forms of condition variables, mutexes, read-write locks, joins and semaphores. */
#include <pthread.h>
#include <semaphore.h>
#include <threads.h>

#include "calls/convert.h"
#include "calls/versions.h"
#include "engine/wait.h"

/* Every one of them is a function of an object or two, a clock and a deadline. */
struct lock {
	void *object, *other;
	clockid_t id;
};

typedef long lock_fn(void *lock, struct timespec *timeout);

/* glibc refuses all but two. musl lets a condition variable have any. */
static bool libc_waits_on(clockid_t id)
{
#ifdef __GLIBC__
	return id == CLOCK_REALTIME || id == CLOCK_MONOTONIC;
#else
	tc_time now;
	int saved = errno;
	bool readable = (id != CLOCK_REALTIME_ALARM && id != CLOCK_BOOTTIME_ALARM) ||
			tc_real_clock_gettime(id, &now) == 0;

	errno = saved;
	return readable;
#endif
}

/* A coarse clock lags, so a timeout that was counted from its reading could come early. */
static enum tc_timeout_form form_for(clockid_t id)
{
	if (id == CLOCK_REALTIME || id == CLOCK_REALTIME_COARSE)
		return TC_ON_REALTIME;
	if (id == CLOCK_MONOTONIC || id == CLOCK_MONOTONIC_COARSE)
		return TC_ON_MONOTONIC;
	return TC_ON_OTHER_CLOCK;
}

/* Returns 0 or an error number. */
static int wait_until(struct lock lock, const struct timespec *when, struct tc_call call)
{
	bool usable = libc_waits_on(lock.id) && tc_valid_instant(when);
	struct tc_clock *clock = usable ? tc_clock_for(lock.id) : NULL;

	if (!clock)
		return (int)-call.attempt(&lock, (struct timespec *)when);

	struct tc_deadline deadline = tc_deadline_at(clock, lock.id, tc_from_timespec(*when));
	/* Some calls take a negative time for an error, and none waits for it. */
	if (when->tv_sec < 0 && !tc_positive(deadline.length))
		return (int)-call.attempt(&lock, (struct timespec *)when);
	call.args = &lock;
	call.object = lock.object;
	call.timed_out = -ETIMEDOUT;
	call.form = form_for(lock.id);
	call.other_clock = lock.id;
	return (int)-tc_wait(clock, &deadline, &call);
}

static struct tc_call locking(const char *name, lock_fn *attempt, lock_fn *probe)
{
	return (struct tc_call){
		.name = name, .attempt = attempt, .probe = probe, .interruption = TC_CARRIES_ON
	};
}

static struct tc_call signalled(const char *name, lock_fn *attempt)
{
	return (struct tc_call){
		.name = name, .attempt = attempt, .interruption = TC_CARRIES_ON, .only_once = true
	};
}

/* Defines a lock_fn from an expression in `l` and `timeout` that gives an error number. */
#define ATTEMPT(name, expression)                              \
	static long name(void *lock, struct timespec *timeout) \
	{                                                      \
		const struct lock *l = lock;                   \
		(void)timeout;                                 \
		return -(expression);                          \
	}

/* A try that fails for any reason leaves the answer to the timed call. */
static int tried(int error)
{
	return error == 0 || error == EOWNERDEAD ? error : ETIMEDOUT;
}

static int error_of(int rc)
{
	return rc == 0 ? 0 : errno;
}

ATTEMPT(try_mutex, tried(pthread_mutex_trylock(l->object)))
ATTEMPT(try_read, tried(pthread_rwlock_tryrdlock(l->object)))
ATTEMPT(try_write, tried(pthread_rwlock_trywrlock(l->object)))
ATTEMPT(try_join, tried(pthread_tryjoin_np(*(pthread_t *)l->object, l->other)))
ATTEMPT(try_semaphore, (pthread_testcancel(), tried(error_of(sem_trywait(l->object)))))

ATTEMPT(timed_condition,
	TC_REAL_SINCE(pthread_cond_timedwait, "2.3.2")(l->object, l->other, timeout))
ATTEMPT(timed_mutex, TC_REAL_LAZY(pthread_mutex_timedlock)(l->object, timeout))
ATTEMPT(timed_read, TC_REAL_LAZY(pthread_rwlock_timedrdlock)(l->object, timeout))
ATTEMPT(timed_write, TC_REAL_LAZY(pthread_rwlock_timedwrlock)(l->object, timeout))
ATTEMPT(timed_join, TC_REAL_LAZY(pthread_timedjoin_np)(*(pthread_t *)l->object, l->other, timeout))
ATTEMPT(timed_semaphore, error_of(TC_REAL_LAZY(sem_timedwait)(l->object, timeout)))

/* The place of the one bit by which a monotonic condition variable differs from a plain one. */
static unsigned find_clock_bit(void)
{
	union {
		pthread_cond_t condition;
		uint32_t words[sizeof(pthread_cond_t) / sizeof(uint32_t)];
	} sample = { .words = { 0 } };
	pthread_condattr_t attributes;
	unsigned word = 0;

	pthread_condattr_init(&attributes);
	pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
	pthread_cond_init(&sample.condition, &attributes);
	while (word + 1 < TC_LENGTH(sample.words) && !sample.words[word])
		word++;
	return word * 32 + (unsigned)__builtin_ctz(sample.words[word]);
}

/* No call asks a condition variable for its clock, and libc's header cannot be trusted for it:
 * the field has moved even between updates of one glibc release. */
static clockid_t clock_of(const pthread_cond_t *condition)
{
	static _Atomic unsigned clock_bit = UINT_MAX;

	if (clock_bit == UINT_MAX)
		clock_bit = find_clock_bit();

	uint32_t word =
		__atomic_load_n((const uint32_t *)condition + clock_bit / 32, __ATOMIC_RELAXED);
#ifdef __GLIBC__
	return word >> clock_bit % 32 & 1 ? CLOCK_MONOTONIC : CLOCK_REALTIME;
#else /* musl keeps the whole id there */
	return (clockid_t)word;
#endif
}

TC_EXPORT int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
				     const struct timespec *when)
{
	return wait_until((struct lock){ condition, mutex, clock_of(condition) }, when,
			  signalled(__func__, timed_condition));
}

TC_EXPORT int pthread_mutex_timedlock(pthread_mutex_t *mutex, const struct timespec *when)
{
	return wait_until((struct lock){ mutex, NULL, CLOCK_REALTIME }, when,
			  locking(__func__, timed_mutex, try_mutex));
}

TC_EXPORT int pthread_rwlock_timedrdlock(pthread_rwlock_t *lock, const struct timespec *when)
{
	return wait_until((struct lock){ lock, NULL, CLOCK_REALTIME }, when,
			  locking(__func__, timed_read, try_read));
}

TC_EXPORT int pthread_rwlock_timedwrlock(pthread_rwlock_t *lock, const struct timespec *when)
{
	return wait_until((struct lock){ lock, NULL, CLOCK_REALTIME }, when,
			  locking(__func__, timed_write, try_write));
}

TC_EXPORT int pthread_timedjoin_np(pthread_t thread, void **result, const struct timespec *when)
{
	return wait_until((struct lock){ &thread, result, CLOCK_REALTIME }, when,
			  locking(__func__, timed_join, try_join));
}

static int wait_on_semaphore(const char *name, lock_fn *attempt, sem_t *semaphore, clockid_t id,
			     const struct timespec *when)
{
	struct tc_call call = { .name = name, .attempt = attempt, .probe = try_semaphore };

#ifndef __GLIBC__
	call.interruption = TC_INTERRUPTS_UNLESS_RESTARTED;
#endif
	return (int)tc_errno_result(-wait_until((struct lock){ semaphore, NULL, id }, when, call));
}

TC_EXPORT int sem_timedwait(sem_t *semaphore, const struct timespec *when)
{
	return wait_on_semaphore(__func__, timed_semaphore, semaphore, CLOCK_REALTIME, when);
}

/* C11's types are POSIX's under another name, in glibc and in musl. */
static int c11_result(int error)
{
	return error == 0 ? thrd_success : error == ETIMEDOUT ? thrd_timedout : thrd_error;
}

TC_EXPORT int cnd_timedwait(cnd_t *condition, mtx_t *mutex, const struct timespec *when)
{
	return c11_result(wait_until((struct lock){ condition, mutex, CLOCK_REALTIME }, when,
				     signalled(__func__, timed_condition)));
}

TC_EXPORT int mtx_timedlock(mtx_t *mutex, const struct timespec *when)
{
	return c11_result(wait_until((struct lock){ mutex, NULL, CLOCK_REALTIME }, when,
				     locking(__func__, timed_mutex, try_mutex)));
}

#ifdef __GLIBC__
ATTEMPT(clocked_condition,
	TC_REAL_LAZY(pthread_cond_clockwait)(l->object, l->other, l->id, timeout))
ATTEMPT(clocked_mutex, TC_REAL_LAZY(pthread_mutex_clocklock)(l->object, l->id, timeout))
ATTEMPT(clocked_read, TC_REAL_LAZY(pthread_rwlock_clockrdlock)(l->object, l->id, timeout))
ATTEMPT(clocked_write, TC_REAL_LAZY(pthread_rwlock_clockwrlock)(l->object, l->id, timeout))
ATTEMPT(clocked_join,
	TC_REAL_LAZY(pthread_clockjoin_np)(*(pthread_t *)l->object, l->other, l->id, timeout))
ATTEMPT(clocked_semaphore, error_of(TC_REAL_LAZY(sem_clockwait)(l->object, l->id, timeout)))

TC_EXPORT int pthread_cond_clockwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
				     clockid_t id, const struct timespec *when)
{
	return wait_until((struct lock){ condition, mutex, id }, when,
			  signalled(__func__, clocked_condition));
}

TC_EXPORT int pthread_mutex_clocklock(pthread_mutex_t *mutex, clockid_t id,
				      const struct timespec *when)
{
	return wait_until((struct lock){ mutex, NULL, id }, when,
			  locking(__func__, clocked_mutex, try_mutex));
}

TC_EXPORT int pthread_rwlock_clockrdlock(pthread_rwlock_t *lock, clockid_t id,
					 const struct timespec *when)
{
	return wait_until((struct lock){ lock, NULL, id }, when,
			  locking(__func__, clocked_read, try_read));
}

TC_EXPORT int pthread_rwlock_clockwrlock(pthread_rwlock_t *lock, clockid_t id,
					 const struct timespec *when)
{
	return wait_until((struct lock){ lock, NULL, id }, when,
			  locking(__func__, clocked_write, try_write));
}

TC_EXPORT int pthread_clockjoin_np(pthread_t thread, void **result, clockid_t id,
				   const struct timespec *when)
{
	return wait_until((struct lock){ &thread, result, id }, when,
			  locking(__func__, clocked_join, try_join));
}

TC_EXPORT int sem_clockwait(sem_t *semaphore, clockid_t id, const struct timespec *when)
{
	return wait_on_semaphore(__func__, clocked_semaphore, semaphore, id, when);
}
#endif

#if TC_HAS_OLD_VERSIONS
ATTEMPT(old_condition, TC_REAL_OLD(pthread_cond_timedwait, "2.2.5")(l->object, l->other, timeout))

/* Its condition variable is a pointer to the new kind, and is always on wall time. But a program
 * that is linked with gcc's TSan names no version, and so comes here with the new kind. */
TC_EXPORT int old_cond_timedwait(void *condition, pthread_mutex_t *mutex,
				 const struct timespec *when)
{
	return wait_until((struct lock){ condition, mutex, clock_of(condition) }, when,
			  signalled("pthread_cond_timedwait", old_condition));
}

TC_RENAME_TO(old_cond_timedwait, "pthread_cond_timedwait@GLIBC_2.2.5");
TC_RENAME_TO(pthread_cond_timedwait, "pthread_cond_timedwait@@GLIBC_2.3.2");
#endif

/* Sleeps and waits with a 32-bit time. */
#include "calls/time32.h"

#if TC_HAS_TIME32
#include <mqueue.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/epoll.h>
#include <sys/sem.h>
#include <threads.h>

/* No sleep has this much left, so it shows whether the call has set it. */
#define UNSET ((struct timespec){ .tv_sec = -1 })

static int giving_left(int rc, const struct timespec *wide, struct timespec32 *left)
{
	if (left && wide->tv_sec >= 0)
		*left = tc_narrow_timespec(*wide);
	return rc;
}

TC_TIME32(int, clock_nanosleep, clockid_t id, int flags, const struct timespec32 *request,
	  struct timespec32 *left)
{
	struct timespec wide = UNSET;

	return giving_left(clock_nanosleep(id, flags, TC_WIDE(timespec, request), &wide), &wide,
			   left);
}

TC_TIME32(int, nanosleep, const struct timespec32 *request, struct timespec32 *left)
{
	struct timespec wide = UNSET;

	return giving_left(nanosleep(TC_WIDE(timespec, request), &wide), &wide, left);
}

TC_TIME32(int, thrd_sleep, const struct timespec32 *request, struct timespec32 *left)
{
	struct timespec wide = UNSET;

	return giving_left(thrd_sleep(TC_WIDE(timespec, request), &wide), &wide, left);
}

TC_TIME32(int, ppoll, struct pollfd *fds, nfds_t count, const struct timespec32 *span,
	  const sigset_t *mask)
{
	return ppoll(fds, count, TC_WIDE(timespec, span), mask);
}

_Noreturn void __chk_fail(void);

TC_TIME32(int, __ppoll_chk, struct pollfd *fds, nfds_t count, const struct timespec32 *span,
	  const sigset_t *mask, size_t size)
{
	if (size / sizeof(*fds) < count)
		__chk_fail();
	return ppoll_time32(fds, count, span, mask);
}

TC_TIME32(int, select, int count, fd_set *in, fd_set *out, fd_set *errors, struct timeval32 *span)
{
	struct timeval *wide = TC_WIDE(timeval, span);

	int rc = select(count, in, out, errors, wide);
	if (span)
		*span = tc_narrow_timeval(*wide);
	return rc;
}

TC_TIME32(int, pselect, int count, fd_set *in, fd_set *out, fd_set *errors,
	  const struct timespec32 *span, const sigset_t *mask)
{
	return pselect(count, in, out, errors, TC_WIDE(timespec, span), mask);
}

#if __GLIBC_PREREQ(2, 35)
TC_TIME32(int, epoll_pwait2, int epoll_fd, struct epoll_event *events, int most,
	  const struct timespec32 *span, const sigset_t *mask)
{
	return epoll_pwait2(epoll_fd, events, most, TC_WIDE(timespec, span), mask);
}
#endif

TC_TIME32(int, sigtimedwait, const sigset_t *set, siginfo_t *info, const struct timespec32 *span)
{
	return sigtimedwait(set, info, TC_WIDE(timespec, span));
}

TC_TIME32(int, semtimedop, int id, struct sembuf *operations, size_t count,
	  const struct timespec32 *span)
{
	return semtimedop(id, operations, count, TC_WIDE(timespec, span));
}

TC_TIME32(int, mq_timedsend, mqd_t queue, const char *message, size_t size, unsigned priority,
	  const struct timespec32 *when)
{
	return mq_timedsend(queue, message, size, priority, TC_WIDE(timespec, when));
}

TC_TIME32(ssize_t, mq_timedreceive, mqd_t queue, char *message, size_t size, unsigned *priority,
	  const struct timespec32 *when)
{
	return mq_timedreceive(queue, message, size, priority, TC_WIDE(timespec, when));
}

TC_TIME32(int, pthread_cond_timedwait, pthread_cond_t *condition, pthread_mutex_t *mutex,
	  const struct timespec32 *when)
{
	return pthread_cond_timedwait(condition, mutex, TC_WIDE(timespec, when));
}

TC_TIME32(int, pthread_cond_clockwait, pthread_cond_t *condition, pthread_mutex_t *mutex,
	  clockid_t id, const struct timespec32 *when)
{
	return pthread_cond_clockwait(condition, mutex, id, TC_WIDE(timespec, when));
}

TC_TIME32(int, pthread_mutex_timedlock, pthread_mutex_t *mutex, const struct timespec32 *when)
{
	return pthread_mutex_timedlock(mutex, TC_WIDE(timespec, when));
}

TC_TIME32(int, pthread_mutex_clocklock, pthread_mutex_t *mutex, clockid_t id,
	  const struct timespec32 *when)
{
	return pthread_mutex_clocklock(mutex, id, TC_WIDE(timespec, when));
}

TC_TIME32(int, pthread_rwlock_timedrdlock, pthread_rwlock_t *lock, const struct timespec32 *when)
{
	return pthread_rwlock_timedrdlock(lock, TC_WIDE(timespec, when));
}

TC_TIME32(int, pthread_rwlock_clockrdlock, pthread_rwlock_t *lock, clockid_t id,
	  const struct timespec32 *when)
{
	return pthread_rwlock_clockrdlock(lock, id, TC_WIDE(timespec, when));
}

TC_TIME32(int, pthread_rwlock_timedwrlock, pthread_rwlock_t *lock, const struct timespec32 *when)
{
	return pthread_rwlock_timedwrlock(lock, TC_WIDE(timespec, when));
}

TC_TIME32(int, pthread_rwlock_clockwrlock, pthread_rwlock_t *lock, clockid_t id,
	  const struct timespec32 *when)
{
	return pthread_rwlock_clockwrlock(lock, id, TC_WIDE(timespec, when));
}

TC_TIME32(int, pthread_timedjoin_np, pthread_t thread, void **result, const struct timespec32 *when)
{
	return pthread_timedjoin_np(thread, result, TC_WIDE(timespec, when));
}

TC_TIME32(int, pthread_clockjoin_np, pthread_t thread, void **result, clockid_t id,
	  const struct timespec32 *when)
{
	return pthread_clockjoin_np(thread, result, id, TC_WIDE(timespec, when));
}

TC_TIME32(int, sem_timedwait, sem_t *semaphore, const struct timespec32 *when)
{
	return sem_timedwait(semaphore, TC_WIDE(timespec, when));
}

TC_TIME32(int, sem_clockwait, sem_t *semaphore, clockid_t id, const struct timespec32 *when)
{
	return sem_clockwait(semaphore, id, TC_WIDE(timespec, when));
}

TC_TIME32(int, cnd_timedwait, cnd_t *condition, mtx_t *mutex, const struct timespec32 *when)
{
	return cnd_timedwait(condition, mutex, TC_WIDE(timespec, when));
}

TC_TIME32(int, mtx_timedlock, mtx_t *mutex, const struct timespec32 *when)
{
	return mtx_timedlock(mutex, TC_WIDE(timespec, when));
}
#endif

/* A name that begins with sys_ is the call made through syscall(). */
#include "ways.h"

#include <poll.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/sem.h>

#include "clock/futex.h"

enum { KERNEL_SIGSET = 8, EPOLL_PWAIT2 = 441, FUTEX_WAITV = 449 };

const struct way *way_named(const char *name)
{
	for (const struct way *const *each = __start_ways; each != __stop_ways; each++)
		if (strcmp((*each)->name, name) == 0)
			return *each;
	fail(__FILE__, __LINE__, name, 0, 1);
}

struct timeout timeout_for(const struct way *way, int64_t span)
{
	int64_t from = way->clock >= 0 ? now_on(way->clock) : 0;

	return (struct timeout){ span, timespec_of(from + span), UNTOLD };
}

static struct timespec left = { .tv_nsec = UNTOLD };

static long telling(struct timeout *t, const struct timespec *rest, long result)
{
	t->left = nanos_of(*rest);
	return result;
}

#define MILLIS ((int)(t->span / MILLISECOND))

/* Sleeps. */

static long sleep_seconds(struct timeout *t)
{
	t->span -= t->span % SECOND;
	t->left = sleep((unsigned)(t->span / SECOND)) * SECOND;
	return t->left > 0;
}

#define SLEEP(name, clock, call) WAY(name, clock, a_signal_handler, telling(t, &left, call))
#define SLEEP_ON(name, id)                                                \
	SLEEP(name##_for, SPAN, clock_nanosleep(id, 0, &t->time, &left)); \
	SLEEP(name##_until, id, clock_nanosleep(id, TIMER_ABSTIME, &t->time, &left))

WAY(sleep, COUNT, a_signal_handler, sleep_seconds(t));
WAY(usleep, COUNT, a_signal_handler, usleep((useconds_t)(t->span / 1000)));
SLEEP(nanosleep, SPAN, nanosleep(&t->time, &left));
SLEEP(thrd_sleep, SPAN, thrd_sleep(&t->time, &left));
SLEEP_ON(sleep_realtime, CLOCK_REALTIME);
SLEEP_ON(sleep_monotonic, CLOCK_MONOTONIC);
SLEEP_ON(sleep_boottime, CLOCK_BOOTTIME);
SLEEP_ON(sleep_tai, CLOCK_TAI);
SLEEP(sys_sleep_for, SPAN,
      syscall(SYS_TIME64(clock_nanosleep), CLOCK_MONOTONIC, 0, &t->time, &left));
SLEEP(sys_sleep_until, CLOCK_REALTIME,
      syscall(SYS_TIME64(clock_nanosleep), CLOCK_REALTIME, TIMER_ABSTIME, &t->time, &left));
#if TIME_IS_LONG
SLEEP(sys_nanosleep, SPAN, syscall(SYS_nanosleep, &t->time, &left));
#endif

/* Descriptors. A result also shows what the call left in its arguments. */

static struct pollfd polled;
static fd_set selected;
static struct epoll_event event;
static struct timeval select_timeout;
static const sigset_t no_signals;

#define POLLED (polled = (struct pollfd){ the.pipe[0], POLLIN, 0 }, &polled)
#define POLL(name, clock, call) WAY(name, clock, a_pipe, with_revents(call))
#define SELECT(name, call) WAY(name, SPAN, a_pipe, with_set(call))
#define EPOLL(name, clock, call) WAY(name, clock, a_pipe, with_event(call))

static long with_revents(long result)
{
	return result * 100 + polled.revents;
}

static long with_set(long result)
{
	return result * 100 + !!FD_ISSET(the.pipe[0], &selected);
}

static long with_event(long result)
{
	return result * 100 + (result > 0 ? (long)event.events : 0);
}

static fd_set *pipe_set(void)
{
	FD_ZERO(&selected);
	FD_SET(the.pipe[0], &selected);
	return &selected;
}

/* select() takes a second's worth of microseconds or more as valid. */
static struct timeval *timeval_in(const struct timeout *t)
{
	select_timeout.tv_sec = t->time.tv_sec;
	select_timeout.tv_usec = t->time.tv_nsec < SECOND ? t->time.tv_nsec / 1000 : -1;
	return &select_timeout;
}

static long telling_timeval(struct timeout *t, long result)
{
	t->left = select_timeout.tv_sec * SECOND + select_timeout.tv_usec * 1000;
	return result;
}

POLL(poll, COUNT, poll(POLLED, 1, MILLIS));
POLL(ppoll, SPAN, telling(t, &t->time, ppoll(POLLED, 1, &t->time, NULL)));
POLL(ppoll_masked, SPAN, ppoll(POLLED, 1, &t->time, &no_signals));
POLL(sys_ppoll, SPAN,
     telling(t, &t->time,
	     syscall(SYS_TIME64(ppoll), POLLED, 1, &t->time, &no_signals, KERNEL_SIGSET)));
SELECT(select, telling_timeval(t, select(FD_SETSIZE, pipe_set(), NULL, NULL, timeval_in(t))));
SELECT(pselect, pselect(FD_SETSIZE, pipe_set(), NULL, NULL, &t->time, &no_signals));
SELECT(sys_pselect,
       telling(t, &t->time,
	       syscall(SYS_TIME64(pselect6), FD_SETSIZE, pipe_set(), NULL, NULL, &t->time, NULL)));
EPOLL(epoll_wait, COUNT, epoll_wait(the.epoll, &event, 1, MILLIS));
EPOLL(epoll_pwait, COUNT, epoll_pwait(the.epoll, &event, 1, MILLIS, &no_signals));
EPOLL(sys_epoll_pwait, COUNT,
      syscall(SYS_epoll_pwait, the.epoll, &event, 1, MILLIS, &no_signals, KERNEL_SIGSET));
EPOLL(sys_epoll_pwait2, SPAN,
      syscall(EPOLL_PWAIT2, the.epoll, &event, 1, (int64_t[]){ t->time.tv_sec, t->time.tv_nsec },
	      NULL, KERNEL_SIGSET));

#ifdef SYS_poll
POLL(sys_poll, COUNT, syscall(SYS_poll, POLLED, 1, MILLIS));
EPOLL(sys_epoll_wait, COUNT, syscall(SYS_epoll_wait, the.epoll, &event, 1, MILLIS));
#endif
#ifdef SYS__newselect
#undef SYS_select
#define SYS_select SYS__newselect
#endif
#if defined(SYS_select) && TIME_IS_LONG
SELECT(sys_select,
       telling_timeval(t, syscall(SYS_select, FD_SETSIZE, pipe_set(), NULL, NULL, timeval_in(t))));
#endif

#ifdef __GLIBC__
int __poll_chk(struct pollfd *fds, nfds_t count, int millis, size_t size);
POLL(poll_fortified, COUNT, __poll_chk(POLLED, 1, MILLIS, sizeof(polled)));
#if TIME_IS_LONG
int __ppoll_chk(struct pollfd *fds, nfds_t count, const struct timespec *span, const sigset_t *mask,
		size_t size);
POLL(ppoll_fortified, SPAN, __ppoll_chk(POLLED, 1, &t->time, NULL, sizeof(polled)));
#endif
#if __GLIBC_PREREQ(2, 35)
EPOLL(epoll_pwait2, SPAN, epoll_pwait2(the.epoll, &event, 1, &t->time, &no_signals));
#endif
#endif

/* Signals, System V semaphores, message queues and futexes. */

static struct sembuf down = { .sem_op = -1 };
static char message;

#define FUTEX(operation, value)                                                                \
	syscall(SYS_TIME64(futex), &the.word, (operation) | TC_FUTEX_PRIVATE, value, &t->time, \
		NULL, TC_FUTEX_ANY_BIT)

static long wait_on_futexes(const struct timeout *t, clockid_t id)
{
	const uint64_t private_32_bits = TC_FUTEX_PRIVATE | 2;
	const uint64_t waiter[] = { 0, (uintptr_t)&the.word, private_32_bits };

	return syscall(FUTEX_WAITV, waiter, 1, 0, (int64_t[]){ t->time.tv_sec, t->time.tv_nsec },
		       id);
}

WAY(sigtimedwait, SPAN, a_pending_signal, sigtimedwait(&the.signals, NULL, &t->time));
WAY(sys_sigtimedwait, SPAN, a_pending_signal,
    syscall(SYS_TIME64(rt_sigtimedwait), &the.signals, NULL, &t->time, KERNEL_SIGSET));
WAY(semtimedop, SPAN, a_sysv_semaphore, semtimedop(the.sysv, &down, 1, &t->time));
#if defined(SYS_semtimedop) || !TIME_IS_LONG
WAY(sys_semtimedop, SPAN, a_sysv_semaphore,
    syscall(SYS_TIME64(semtimedop), the.sysv, &down, 1, &t->time));
#else
WAY(sys_ipc, SPAN, a_sysv_semaphore, syscall(SYS_ipc, 4, the.sysv, 1, 0, &down, &t->time));
#endif
WAY(mq_timedsend, CLOCK_REALTIME, a_place_in_queue, mq_timedsend(the.queue, "", 1, 0, &t->time));
WAY(sys_mq_timedsend, CLOCK_REALTIME, a_place_in_queue,
    syscall(SYS_TIME64(mq_timedsend), the.queue, "", 1, 0, &t->time));
WAY(mq_timedreceive, CLOCK_REALTIME, a_message,
    mq_timedreceive(the.queue, &message, 1, NULL, &t->time));
WAY(sys_mq_timedreceive, CLOCK_REALTIME, a_message,
    syscall(SYS_TIME64(mq_timedreceive), the.queue, &message, 1, NULL, &t->time));
WAY(futex_for, SPAN, a_futex, FUTEX(TC_FUTEX_WAIT, 0));
WAY(futex_monotonic, CLOCK_MONOTONIC, a_futex, FUTEX(TC_FUTEX_WAIT_BITSET, 0));
WAY(futex_realtime, CLOCK_REALTIME, a_futex, FUTEX(TC_FUTEX_WAIT_BITSET | TC_FUTEX_REALTIME, 0));
WAY(futex_lock_pi, CLOCK_REALTIME, a_pi_futex, FUTEX(TC_FUTEX_LOCK_PI, 0));
WAY(futex_lock_pi2, CLOCK_MONOTONIC, a_pi_futex, FUTEX(TC_FUTEX_LOCK_PI2, 0));
WAY(futex_waitv_monotonic, CLOCK_MONOTONIC, a_futex, wait_on_futexes(t, CLOCK_MONOTONIC));
WAY(futex_waitv_realtime, CLOCK_REALTIME, a_futex, wait_on_futexes(t, CLOCK_REALTIME));

/* Threads. A condition is waited on once, so that a spurious wake-up shows. */

static long unlocking(int result)
{
	pthread_mutex_unlock(&the.mutex);
	return result;
}

static long wait_on_c11_condition(const struct timeout *t)
{
	mtx_lock(&the.c11_mutex);
	int result = the.word ? 0 : cnd_timedwait(&the.c11_condition, &the.c11_mutex, &t->time);
	mtx_unlock(&the.c11_mutex);
	return result;
}

#define CONDITION(name, clock, subject, call) \
	WAY(name, clock, subject,             \
	    (pthread_mutex_lock(&the.mutex), unlocking(the.word ? 0 : (call))))

CONDITION(cond_timedwait, CLOCK_REALTIME, a_condition,
	  pthread_cond_timedwait(&the.condition, &the.mutex, &t->time));
CONDITION(cond_timedwait_monotonic, CLOCK_MONOTONIC, a_monotonic_condition,
	  pthread_cond_timedwait(&the.condition, &the.mutex, &t->time));
WAY(mutex_timedlock, CLOCK_REALTIME, a_mutex, pthread_mutex_timedlock(&the.mutex, &t->time));
WAY(mutex_pi, CLOCK_REALTIME, a_pi_mutex, pthread_mutex_timedlock(&the.mutex, &t->time));
WAY(mutex_robust, CLOCK_REALTIME, a_robust_mutex, pthread_mutex_timedlock(&the.mutex, &t->time));
WAY(timedrdlock, CLOCK_REALTIME, a_rwlock, pthread_rwlock_timedrdlock(&the.rwlock, &t->time));
WAY(timedwrlock, CLOCK_REALTIME, a_rwlock, pthread_rwlock_timedwrlock(&the.rwlock, &t->time));
WAY(timedjoin, CLOCK_REALTIME, a_thread, pthread_timedjoin_np(the.thread, NULL, &t->time));
WAY(sem_timedwait, CLOCK_REALTIME, a_semaphore, sem_timedwait(&the.semaphore, &t->time));
WAY(cnd_timedwait, CLOCK_REALTIME, a_c11_condition, wait_on_c11_condition(t));
WAY(mtx_timedlock, CLOCK_REALTIME, a_c11_mutex, mtx_timedlock(&the.c11_mutex, &t->time));

#ifdef __GLIBC__
#define CLOCK_FORMS(name, id)                                                                      \
	CONDITION(cond_clockwait_##name, id, a_condition,                                          \
		  pthread_cond_clockwait(&the.condition, &the.mutex, id, &t->time));               \
	WAY(clocklock_##name, id, a_mutex, pthread_mutex_clocklock(&the.mutex, id, &t->time));     \
	WAY(clockrdlock_##name, id, a_rwlock,                                                      \
	    pthread_rwlock_clockrdlock(&the.rwlock, id, &t->time));                                \
	WAY(clockwrlock_##name, id, a_rwlock,                                                      \
	    pthread_rwlock_clockwrlock(&the.rwlock, id, &t->time));                                \
	WAY(clockjoin_##name, id, a_thread, pthread_clockjoin_np(the.thread, NULL, id, &t->time)); \
	WAY(sem_clockwait_##name, id, a_semaphore, sem_clockwait(&the.semaphore, id, &t->time))

CLOCK_FORMS(realtime, CLOCK_REALTIME);
CLOCK_FORMS(monotonic, CLOCK_MONOTONIC);
#endif

#if defined(__GLIBC__) && defined(__x86_64__) && !defined(STATIC)
int old_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
		       const struct timespec *when);
int old_cond_signal(pthread_cond_t *condition);
__asm__(".symver old_cond_timedwait, pthread_cond_timedwait@GLIBC_2.2.5");
__asm__(".symver old_cond_signal, pthread_cond_signal@GLIBC_2.2.5");

static void clear_old_condition(void)
{
	the.word = 0;
}

static void signal_old_condition(void)
{
	pthread_mutex_lock(&the.mutex);
	the.word = 1;
	unlocking(old_cond_signal(&the.condition));
}

static const struct subject an_old_condition = { clear_old_condition, clear_old_condition,
						 signal_old_condition, clear_old_condition };

CONDITION(cond_timedwait_old, CLOCK_REALTIME, an_old_condition,
	  old_cond_timedwait(&the.condition, &the.mutex, &t->time));
#endif

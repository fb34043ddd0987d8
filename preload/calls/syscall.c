/* syscall(), which runtimes use for futexes and for whatever their libc was too old to have.
 * Here a timespec has 64 bits, and a 32-bit target's older calls arrive through syscall32.c. */
#include "calls/syscall.h"

#include <stdarg.h>
#include <sys/timerfd.h>
#include <sys/timex.h>
#include <unistd.h>

#include "calls/confinement.h"
#include "calls/convert.h"
#include "calls/files.h"
#include "calls/ipc.h"
#include "calls/polls.h"
#include "calls/posix_timers.h"
#include "calls/processes.h"
#include "calls/sleeps.h"
#include "engine/call_watch.h"
#include "engine/signals.h"
#include "engine/streams.h"

#define ARG(type, index) ((type)args[index])

static long sleep_call(const char *name, clockid_t id, int flags, const struct timespec *request,
		       struct timespec *left)
{
	struct tc_clock *clock = tc_sleep_clock(id, flags, request);

	if (!clock)
		return tc_sys_asked(TC_SYS_TIME64(clock_nanosleep), id, flags, request, left);
	return tc_sleep_on(clock, id, flags, request, left, name, false);
}

/* The arguments of each of the calls that wait on descriptors. */
static const struct poll_call {
	long number;
	const char *name;
	enum { POLL, SELECT, EPOLL } family;
	enum { MILLIS, TIMEVAL, TIMESPEC } unit;
	int timeout_at, mask_at; /* the mask's size comes after it; zero is no mask */
} poll_calls[] = {
#ifdef SYS_poll
	{ SYS_poll, "poll", POLL, MILLIS, 2, 0 },
	{ SYS_epoll_wait, "epoll_wait", EPOLL, MILLIS, 3, 0 },
#endif
#if defined(SYS__newselect)
	{ SYS__newselect, "select", SELECT, TIMEVAL, 4, 0 },
#elif defined(SYS_select)
	{ SYS_select, "select", SELECT, TIMEVAL, 4, 0 },
#endif
	{ TC_SYS_TIME64(ppoll), "ppoll", POLL, TIMESPEC, 2, 3 },
	{ TC_SYS_TIME64(pselect6), "pselect", SELECT, TIMESPEC, 4, 5 },
	{ SYS_epoll_pwait, "epoll_pwait", EPOLL, MILLIS, 3, 4 },
	{ SYS_epoll_pwait2, "epoll_pwait2", EPOLL, TIMESPEC, 3, 4 },
};

/* Zero if there is none, or it is not valid. */
static tc_time timeout_of(const struct poll_call *call, long timeout)
{
	const long *timeval = (const long *)timeout;
	const struct timespec *timespec = (const struct timespec *)timeout;

	if (call->unit == MILLIS)
		return tc_millis((int)timeout);
	if (call->unit == TIMESPEC)
		return tc_valid_span(timespec) ? tc_from_timespec(*timespec) : TC_ZERO;
	if (!timeval || timeval[0] < 0 || timeval[1] < 0)
		return TC_ZERO;
	return tc_from_timeval((struct timeval){ timeval[0], timeval[1] });
}

static long poll_call(const struct poll_call *call, const long args[6])
{
	long timeout = args[call->timeout_at];
	struct tc_poll poll = { .name = call->name,
				.clock = tc_clock_here(),
				.span = timeout_of(call, timeout) };
	const long *mask = call->mask_at ? &args[call->mask_at] : NULL;

	/* pselect6 has no argument to spare, so it takes a pointer to the mask and its size. */
	if (mask && call->family == SELECT)
		mask = (const long *)*mask;
	poll.mask = mask ? (const void *)mask[0] : NULL;
	if (!poll.clock || !tc_positive(poll.span) || (poll.mask && mask[1] != sizeof(tc_signals)))
		return tc_sys_with(call->number, args);
	if (call->family == EPOLL)
		return tc_epoll(&poll, ARG(int, 0), ARG(struct epoll_event *, 1), ARG(int, 2));

	long result = call->family == POLL
			      ? tc_poll(&poll, ARG(struct pollfd *, 0), ARG(unsigned, 1))
			      : tc_select(&poll, ARG(int, 0), ARG(fd_set *, 1), ARG(fd_set *, 2),
					  ARG(fd_set *, 3));
	if (call->unit == TIMESPEC) {
		*(struct timespec *)timeout = tc_to_timespec(poll.left);
	} else if (call->unit == TIMEVAL) {
		((long *)timeout)[0] = (long)poll.left.sec;
		((long *)timeout)[1] = (long)poll.left.nsec / 1000;
	}
	return result;
}

static timer_t timer_id(long kernel_id)
{
	return (timer_t)(intptr_t)(int)kernel_id;
}

/* Calls that have only ever taken a time made of longs, as libc's own is on a 64-bit target. */
static long long_time_call(long number, const long args[6])
{
#if __SIZEOF_LONG__ == 8
	switch (number) {
#ifdef SYS_time
	case SYS_time:
		return time(ARG(time_t *, 0));
#endif
	case SYS_gettimeofday:
		return tc_syscall_result(gettimeofday(ARG(struct timeval *, 0), ARG(void *, 1)));
	case SYS_settimeofday:
		return tc_syscall_result(settimeofday(ARG(struct timeval *, 0), ARG(void *, 1)));
	case SYS_adjtimex:
		return tc_syscall_result(adjtimex(ARG(struct timex *, 0)));
	case SYS_nanosleep:
		return sleep_call("nanosleep", CLOCK_MONOTONIC, 0, ARG(struct timespec *, 0),
				  ARG(struct timespec *, 1));
	case SYS_setitimer:
		return tc_syscall_result(setitimer(ARG(TC_ITIMER_WHICH, 0),
						   ARG(struct itimerval *, 1),
						   ARG(struct itimerval *, 2)));
	case SYS_getitimer:
		return tc_syscall_result(
			getitimer(ARG(TC_ITIMER_WHICH, 0), ARG(struct itimerval *, 1)));
	default:
		return tc_sys_with(number, args);
	}
#else
	return tc_syscall32(number, args);
#endif
}

long tc_syscall(long number, const long args[6])
{
	switch (number) {
	case TC_SYS_TIME64(futex):
		return tc_ipc_futex(args, false);
	case TC_SYS_FUTEX_WAITV:
		return tc_ipc_futex_waitv(args, false);
	case TC_SYS_TIME64(rt_sigtimedwait):
		return tc_ipc_sigtimedwait(args, false);
	case TC_SYS_TIME64(semtimedop):
		return tc_ipc_semtimedop(args, false);
	case TC_SYS_TIME64(mq_timedsend):
		return tc_ipc_mq_timedsend(args, false);
	case TC_SYS_TIME64(mq_timedreceive):
		return tc_ipc_mq_timedreceive(args, false);
	case TC_SYS_TIME64(clock_nanosleep):
		return sleep_call("clock_nanosleep", ARG(clockid_t, 0), ARG(int, 1),
				  ARG(struct timespec *, 2), ARG(struct timespec *, 3));
	case TC_SYS_64(clock_gettime):
		if (!args[1] || !tc_clock_for(ARG(clockid_t, 0)))
			return tc_sys_with(number, args);
		return tc_syscall_result(
			clock_gettime(ARG(clockid_t, 0), ARG(struct timespec *, 1)));
	case TC_SYS_64(clock_settime):
		return tc_syscall_result(
			clock_settime(ARG(clockid_t, 0), ARG(struct timespec *, 1)));
	case TC_SYS_64(clock_adjtime):
		return tc_syscall_result(clock_adjtime(ARG(clockid_t, 0), ARG(struct timex *, 1)));
#ifdef SYS_alarm
	case SYS_alarm:
		return (long)alarm(ARG(unsigned, 0));
#endif
	case SYS_timer_create:
		return tc_syscall_result(tc_posix_timer_create_raw(
			ARG(clockid_t, 0), ARG(struct sigevent *, 1), ARG(int *, 2)));
	case TC_SYS_64(timer_settime):
		return ARG(int, 0) < 0
			       ? -EINVAL
			       : tc_syscall_result(timer_settime(timer_id(args[0]), ARG(int, 1),
								 ARG(struct itimerspec *, 2),
								 ARG(struct itimerspec *, 3)));
	case TC_SYS_64(timer_gettime):
		return ARG(int, 0) < 0 ? -EINVAL
				       : tc_syscall_result(timer_gettime(
						 timer_id(args[0]), ARG(struct itimerspec *, 1)));
	case SYS_timer_getoverrun:
		return ARG(int, 0) < 0 ? -EINVAL
				       : tc_syscall_result(timer_getoverrun(timer_id(args[0])));
	case SYS_timer_delete:
		return ARG(int, 0) < 0 ? -EINVAL
				       : tc_syscall_result(timer_delete(timer_id(args[0])));
	case SYS_timerfd_create:
		return tc_syscall_result(timerfd_create(ARG(int, 0), ARG(int, 1)));
	case TC_SYS_64(timerfd_settime):
		return tc_syscall_result(timerfd_settime(ARG(int, 0), ARG(int, 1),
							 ARG(struct itimerspec *, 2),
							 ARG(struct itimerspec *, 3)));
	case TC_SYS_64(timerfd_gettime):
		return tc_syscall_result(timerfd_gettime(ARG(int, 0), ARG(struct itimerspec *, 1)));
	case SYS_prctl:
	case SYS_seccomp:
	case SYS_setns:
		return tc_confinement_call(number, args);
	case SYS_close:
		tc_streams_close(ARG(int, 0));
		return tc_sys_with(number, args);
	case SYS_execve:
	case SYS_execveat:
		return tc_process_exec_raw(number, args);
#ifdef SYS_signalfd
	case SYS_signalfd:
		return tc_signals_open_fd(ARG(int, 0), ARG(void *, 1), ARG(size_t, 2), 0);
#endif
	case SYS_signalfd4:
		return tc_signals_open_fd(ARG(int, 0), ARG(void *, 1), ARG(size_t, 2), ARG(int, 3));
	case SYS_tkill:
	case SYS_tgkill:
	case SYS_rt_tgsigqueueinfo:
		tc_note_thread_signal();
		return tc_sys_with(number, args);
	case SYS_rt_sigaction:
		if (args[1] || ARG(int, 0) == SIGSYS)
			tc_call_watch_yield_signal();
		/* A program that resets every signal would be killed by the next wake-up. */
		if (ARG(int, 0) == TC_WAKE_SIGNAL && tc_signals_in_use())
			return tc_sys_asked(number, args[0], NULL, args[2], args[3]);
		return tc_sys_with(number, args);
	default:
		break;
	}

	for (size_t i = 0; i < TC_LENGTH(poll_calls); i++)
		if (poll_calls[i].number == number)
			return poll_call(&poll_calls[i], args);

	long result;
	return tc_files_syscall(number, args, &result) ? result : long_time_call(number, args);
}

static __attribute__((noinline)) long route(long number, const long args[6])
{
	int saved = errno;
	long result = tc_clock_assigned() ? tc_syscall(number, args) : tc_sys_with(number, args);

	errno = saved;
	/* Some calls give a result that is negative as a long. */
	return result < 0 && result > -4096 ? tc_errno_result(result) : result;
}

/* On x86 a thread's data begins with its own address. */
static inline bool has_thread_data(void)
{
#if defined(__x86_64__) || defined(__i386__)
	void *volatile address = __builtin_thread_pointer();

	return address;
#else
	return true;
#endif
}

/* Sandboxes call this from a child of clone() that has no thread-local data, or a blank one. */
TC_EXPORT __attribute__((no_stack_protector)) long syscall(long number, ...)
{
	long args[6];
	va_list list;

	/* As libc does, take six whether or not they were given. */
	va_start(list, number);
	for (size_t i = 0; i < TC_LENGTH(args); i++)
		args[i] = va_arg(list, long);
	va_end(list);
	return tc_syscall_is_routed(number) && has_thread_data() ? route(number, args)
								 : tc_sys_of_libc(number, args);
}

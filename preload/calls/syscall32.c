/* The system calls that take a 32-bit time. Most have a counterpart that takes a 64-bit one. */
#include "calls/syscall.h"
#include "calls/time32.h"

#if TC_HAS_TIME32
#include <string.h>

#include "calls/ipc.h"

enum { NONE = -1, IPC_SEMTIMEDOP = 4 };

static const struct call32 {
	long number, number64;
	size_t times;	   /* one in a timespec, two in an itimerspec */
	int in_at, out_at; /* which arguments point to them */
} calls32[] = {
	{ SYS_futex, SYS_futex_time64, 1, 3, NONE },
	{ SYS_clock_gettime, SYS_clock_gettime64, 1, NONE, 1 },
	{ SYS_clock_settime, SYS_clock_settime64, 1, 1, NONE },
	{ SYS_clock_nanosleep, SYS_clock_nanosleep_time64, 1, 2, 3 },
	{ SYS_ppoll, SYS_ppoll_time64, 1, 2, 2 },
	{ SYS_pselect6, SYS_pselect6_time64, 1, 4, 4 },
	{ SYS_rt_sigtimedwait, SYS_rt_sigtimedwait_time64, 1, 2, NONE },
#ifdef SYS_semtimedop
	{ SYS_semtimedop, SYS_semtimedop_time64, 1, 3, NONE },
#endif
	{ SYS_mq_timedsend, SYS_mq_timedsend_time64, 1, 4, NONE },
	{ SYS_mq_timedreceive, SYS_mq_timedreceive_time64, 1, 4, NONE },
	{ SYS_timer_settime, SYS_timer_settime64, 2, 2, 3 },
	{ SYS_timer_gettime, SYS_timer_gettime64, 2, NONE, 1 },
	{ SYS_timerfd_settime, SYS_timerfd_settime64, 2, 2, 3 },
	{ SYS_timerfd_gettime, SYS_timerfd_gettime64, 2, NONE, 1 },
};

static long call_widened(const struct call32 *call, const long args[6])
{
	const struct timespec32 *in = call->in_at == NONE ? NULL : (void *)args[call->in_at];
	struct timespec32 *out = call->out_at == NONE ? NULL : (void *)args[call->out_at];
	/* No result has negative nanoseconds, so they show whether there is one. */
	struct timespec wide_in[2], wide_out[2] = { { .tv_nsec = -1 } };
	struct timespec *result = call->in_at == call->out_at ? wide_in : wide_out;
	long wide_args[6];

	memcpy(wide_args, args, sizeof(wide_args));
	for (size_t i = 0; in && i < call->times; i++)
		wide_in[i] = tc_wide_timespec(in[i]);
	if (in)
		wide_args[call->in_at] = (long)wide_in;
	if (out)
		wide_args[call->out_at] = (long)result;

	long rc = tc_syscall(call->number64, wide_args);
	for (size_t i = 0; out && result->tv_nsec >= 0 && i < call->times; i++)
		out[i] = tc_narrow_timespec(result[i]);
	return rc;
}

/* The kernel's own reads wrap in 2038, where libc's fail. */
static long read_timeval(struct timeval32 *now, void *zone)
{
	struct timeval wide;

	long rc = tc_syscall_result(gettimeofday(&wide, zone));
	if (rc == 0 && now)
		*now = tc_narrow_timeval(wide);
	return rc;
}

static long set_timeval(const struct timeval32 *now, const struct timezone *zone)
{
	return tc_syscall_result(settimeofday(TC_WIDE(timeval, now), zone));
}

static long read_seconds(long *out)
{
	long now = (long)time(NULL);

	if (out)
		*out = now;
	return now;
}

long tc_syscall32(long number, const long args[6])
{
	if (number == SYS_futex && !tc_ipc_futex_is_timed(args[1]))
		return tc_sys_with(number, args);
	for (size_t i = 0; i < TC_LENGTH(calls32); i++)
		if (calls32[i].number == number)
			return call_widened(&calls32[i], args);

	switch (number) {
#ifdef SYS_time
	case SYS_time:
		return read_seconds((long *)args[0]);
	case SYS_stime:
		return args[0] ? set_timeval(&(struct timeval32){ *(int32_t *)args[0], 0 }, NULL)
			       : -EFAULT;
#endif
	case SYS_settimeofday:
		return set_timeval((void *)args[0], (void *)args[1]);
	case SYS_gettimeofday:
		return read_timeval((void *)args[0], (void *)args[1]);
	case SYS_adjtimex:
		return tc_syscall_result(clock_adjtime_time32(CLOCK_REALTIME, (void *)args[0]));
	case SYS_clock_adjtime:
		return tc_syscall_result(clock_adjtime_time32(args[0], (void *)args[1]));
	case SYS_nanosleep:
		return tc_syscall32(SYS_clock_nanosleep,
				    (long[6]){ CLOCK_MONOTONIC, 0, args[0], args[1] });
	case SYS_setitimer:
		return tc_syscall_result(
			setitimer_time32(args[0], (void *)args[1], (void *)args[2]));
	case SYS_getitimer:
		return tc_syscall_result(getitimer_time32(args[0], (void *)args[1]));
#ifdef SYS_ipc
	case SYS_ipc:
		if (args[0] != IPC_SEMTIMEDOP)
			return tc_sys_with(number, args);
		return call_widened(&(struct call32){ number, SYS_semtimedop_time64, 1, 3, NONE },
				    (long[6]){ args[1], args[4], args[2], args[5] });
#endif
	default:
		return tc_sys_with(number, args);
	}
}
#endif

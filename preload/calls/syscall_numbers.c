/* The system calls that syscall.c, syscall32.c and files_syscall.c have a case for. */
#include "calls/ipc.h"
#include "calls/syscall.h"

#define ROUTED(name) [SYS_##name] = true

/* clang-format off */
static const bool routed[] = {
	ROUTED(futex), [TC_SYS_FUTEX_WAITV] = true, ROUTED(rt_sigtimedwait),
	ROUTED(mq_timedsend), ROUTED(mq_timedreceive), ROUTED(nanosleep), ROUTED(clock_nanosleep),
	ROUTED(ppoll), ROUTED(pselect6), ROUTED(epoll_pwait), ROUTED(epoll_pwait2),
	ROUTED(clock_gettime), ROUTED(gettimeofday),
	ROUTED(clock_settime), ROUTED(settimeofday), ROUTED(clock_adjtime), ROUTED(adjtimex),
	ROUTED(setitimer), ROUTED(getitimer),
	ROUTED(timer_create), ROUTED(timer_settime), ROUTED(timer_gettime), ROUTED(timer_delete),
	ROUTED(timer_getoverrun), ROUTED(timerfd_create), ROUTED(timerfd_settime),
	ROUTED(timerfd_gettime),
	ROUTED(prctl), ROUTED(seccomp), ROUTED(setns), ROUTED(close), ROUTED(execve),
	ROUTED(execveat), ROUTED(signalfd4), ROUTED(rt_sigaction),
	ROUTED(tkill), ROUTED(tgkill), ROUTED(rt_tgsigqueueinfo),
	ROUTED(statx), ROUTED(utimensat),
#if __SIZEOF_LONG__ == 8
	ROUTED(semtimedop), ROUTED(fstat), ROUTED(newfstatat),
#endif
#ifdef SYS_poll /* the older calls, which newer targets lack */
	ROUTED(poll), ROUTED(epoll_wait), ROUTED(signalfd),
	ROUTED(stat), ROUTED(lstat), ROUTED(utimes), ROUTED(futimesat),
#endif
#ifdef SYS_alarm
	ROUTED(alarm), ROUTED(time), ROUTED(select), ROUTED(utime),
#endif
#ifdef SYS__newselect
	ROUTED(_newselect),
#endif
#ifdef SYS_ipc
	ROUTED(ipc), ROUTED(stime),
#elif __SIZEOF_LONG__ == 4
	ROUTED(semtimedop),
#endif
#ifdef SYS_futex_time64
	[SYS_clock_gettime64 ... SYS_futex_time64] = true,
#endif
};
/* clang-format on */

__attribute__((no_stack_protector)) bool tc_syscall_is_routed(long number)
{
	return (unsigned long)number < TC_LENGTH(routed) && routed[number];
}

/* syscall.h - system calls by number, on virtual time. Each returns a result or -errno. */
#ifndef TC_SYSCALL_H
#define TC_SYSCALL_H

#include <errno.h>

#include "clock/sys.h"

#ifndef SYS_epoll_pwait2
#define SYS_epoll_pwait2 441
#endif

/* Whether tc_syscall() may do more with a call than make it. Touches no thread-local data. */
bool tc_syscall_is_routed(long number);

long tc_syscall(long number, const long args[6]);

/* On a 32-bit target: the calls that take a 32-bit time, and all that take none. */
long tc_syscall32(long number, const long args[6]);

/* From a libc function's result. */
static inline long tc_syscall_result(long result)
{
	return result == -1 ? -errno : result;
}

#endif

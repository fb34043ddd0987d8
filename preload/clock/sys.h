/* sys.h - system calls that nothing interposes. None touches errno, allocates, or is a
 * cancellation point, so all are safe in a signal handler. Failures are -errno. */
#ifndef TC_SYS_H
#define TC_SYS_H

#include <errno.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <sys/types.h>

#include "clock/real_clocks.h"

/* Any other model may call malloc at a thread's first use. */
#define TC_THREAD_LOCAL __thread __attribute__((tls_model("initial-exec")))

/* On 32-bit targets, the numbers of the calls that take a 64-bit time. */
#ifdef SYS_futex_time64
#define TC_SYS_TIME64(name) SYS_##name##_time64
#define TC_SYS_64(name) SYS_##name##64
#else
#define TC_SYS_TIME64(name) SYS_##name
#define TC_SYS_64(name) SYS_##name
#endif

/* A call that the program has asked for, perhaps in other words. Its sandbox treats it as any. */
long tc_sys_with(long number, const long args[6]);

/* A call on our own account. If a sandbox would kill or trap for it, it fails with -ENOSYS. */
long tc_sys_own(long number, const long args[6]);

/* tc_sys(SYS_close, fd) is the second kind, and tc_sys_asked() the first: up to six arguments,
 * integers or pointers. */
#define tc_sys(...) TC_SYS_PADDED(tc_sys_own, __VA_ARGS__, 0, 0, 0, 0, 0, 0, 0)
#define tc_sys_asked(...) TC_SYS_PADDED(tc_sys_with, __VA_ARGS__, 0, 0, 0, 0, 0, 0, 0)
#define TC_SYS_PADDED(call, number, a, b, c, d, e, f, ...) \
	call(number,                                       \
	     (const long[6]){ (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f) })

/* libc's syscall() itself, which touches no thread-local data unless it fails. */
long tc_sys_of_libc(long number, const long args[6]);

/* Set by engine/sandbox.c once there is a sandbox: makes a call on our own account. */
extern long (*_Atomic tc_sys_guard)(long number, const long args[6]);

/* Whether a result means that the call was not let through. */
static inline bool tc_sys_refused(long result)
{
	return result == -ENOSYS || result == -EPERM || result == -EACCES;
}

/* Where a sandbox refuses to say, each gives its last answer. */
pid_t tc_sys_pid(void);
pid_t tc_sys_tid(void);

/* In a child, whose last answer is its parent's. */
void tc_sys_forget_pid(void);

/* Opens close-on-exec. */
int tc_sys_open(int dir, const char *path, int flags);
void tc_sys_close(int fd);

/* Reads a small file into a terminated string. Returns its length. */
long tc_sys_read_file(int dir, const char *path, char *text, size_t size);

/* Sends on a Unix socket with no SIGPIPE, and passes a descriptor along unless that is negative. */
long tc_sys_send(int socket_fd, const char *bytes, size_t size, int passed_fd);

struct tc_file_facts {
	uint64_t size, inode;
	uint32_t owner;
};

/* Describes dir/path, or with an empty path the descriptor itself. */
int tc_sys_describe(int dir, const char *path, struct tc_file_facts *facts);

/* Futexes that work across processes. The limit is real monotonic time, and may be TC_NEVER. */
int tc_sys_futex_wait(const _Atomic uint32_t *word, uint32_t expected, const tc_time *limit);
void tc_sys_futex_wake(const _Atomic uint32_t *word);

#endif

/* sys.h - system calls that nothing interposes. None touches errno, allocates, or is a
 * cancellation point, so all are safe in a signal handler. Failures are -errno. */
#ifndef TC_SYS_H
#define TC_SYS_H

#include <stdatomic.h>
#include <sys/syscall.h>

#include "clock/instant.h"

/* On 32-bit targets, the numbers of the calls that take a 64-bit time. */
#ifdef SYS_futex_time64
#define TC_SYS_TIME64(name) SYS_##name##_time64
#define TC_SYS_64(name) SYS_##name##64
#else
#define TC_SYS_TIME64(name) SYS_##name
#define TC_SYS_64(name) SYS_##name
#endif

long tc_sys_call(long number, long a, long b, long c, long d, long e, long f);

/* tc_sys(SYS_close, fd): up to six arguments, integers or pointers. */
#define tc_sys(...) TC_SYS_PADDED(__VA_ARGS__, 0, 0, 0, 0, 0, 0, 0)
#define TC_SYS_PADDED(number, a, b, c, d, e, f, ...) \
	tc_sys_call(number, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f))

/* The same, with the arguments in an array. */
static inline long tc_sys_with(long number, const long args[6])
{
	return tc_sys(number, args[0], args[1], args[2], args[3], args[4], args[5]);
}

/* Opens close-on-exec. */
int tc_sys_open(int dir, const char *path, int flags);
void tc_sys_close(int fd);

/* Reads a small file into a terminated string. Returns its length. */
long tc_sys_read_file(int dir, const char *path, char *text, size_t size);

struct tc_file_facts {
	uint64_t size, inode;
	uint32_t owner;
};

/* Describes dir/path, or with an empty path the descriptor itself. */
int tc_sys_describe(int dir, const char *path, struct tc_file_facts *facts);

/* Futexes that work across processes. The limit is real monotonic time, and may be TC_NEVER. */
int tc_sys_futex_wait(const _Atomic uint32_t *word, uint32_t expected, const tc_time *limit);
void tc_sys_futex_wake(const _Atomic uint32_t *word);

/* libc's clock_gettime, with a 64-bit time on every target. */
extern int (*tc_sys_clock_gettime)(clockid_t id, tc_time *now);

/* The machine's own reading of a clock that exists. */
static inline tc_time tc_real_time(clockid_t id)
{
	tc_time now;

	tc_sys_clock_gettime(id, &now);
	return now;
}

/* Real monotonic time: what "real" means wherever no clock is named. */
static inline tc_time tc_real_now(void)
{
	return tc_real_time(CLOCK_MONOTONIC);
}

#endif

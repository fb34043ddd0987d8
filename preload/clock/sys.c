#include "clock/sys.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>

#include "clock/futex.h"
#include "clock/statx.h"

long tc_sys_call(long number, long a, long b, long c, long d, long e, long f)
{
	static long (*_Atomic next)(long, ...);
	int saved = errno;

	if (!next)
		next = (long (*)(long, ...))dlsym(RTLD_NEXT, "syscall");

	long result = next(number, a, b, c, d, e, f);
	if (result == -1)
		result = -errno;
	errno = saved;
	return result;
}

#if __SIZEOF_LONG__ == 8
#define CLOCK_GETTIME "clock_gettime"
#else
#define CLOCK_GETTIME "__clock_gettime64"
#endif

static int find_clock_gettime(clockid_t id, tc_time *now)
{
	tc_sys_clock_gettime = (int (*)(clockid_t, tc_time *))dlsym(RTLD_NEXT, CLOCK_GETTIME);
	return tc_sys_clock_gettime(id, now);
}

int (*tc_sys_clock_gettime)(clockid_t id, tc_time *now) = find_clock_gettime;

int tc_sys_open(int dir, const char *path, int flags)
{
	return (int)tc_sys(SYS_openat, dir, path, flags | O_CLOEXEC);
}

void tc_sys_close(int fd)
{
	tc_sys(SYS_close, fd);
}

long tc_sys_read_file(int dir, const char *path, char *text, size_t size)
{
	int fd = tc_sys_open(dir, path, O_RDONLY | O_NONBLOCK);
	if (fd < 0)
		return fd;

	long length = tc_sys(SYS_read, fd, text, size - 1);
	tc_sys_close(fd);
	text[length < 0 ? 0 : length] = '\0';
	return length;
}

int tc_sys_describe(int dir, const char *path, struct tc_file_facts *facts)
{
	struct tc_statx found = { 0 };

	int rc = tc_statx(dir, path, AT_EMPTY_PATH, &found);
	*facts = (struct tc_file_facts){ found.size, found.inode, found.owner };
	return rc;
}

int tc_sys_futex_wait(const _Atomic uint32_t *word, uint32_t expected, const tc_time *limit)
{
	return (int)tc_sys(TC_SYS_TIME64(futex), word, TC_FUTEX_WAIT_BITSET, expected, limit, NULL,
			   TC_FUTEX_ANY_BIT);
}

void tc_sys_futex_wake(const _Atomic uint32_t *word)
{
	tc_sys(TC_SYS_TIME64(futex), word, TC_FUTEX_WAKE, INT_MAX);
}

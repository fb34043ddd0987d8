#include "clock/sys.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/socket.h>

#include "clock/futex.h"
#include "clock/statx.h"

long (*_Atomic tc_sys_guard)(long number, const long args[6]);

__attribute__((no_stack_protector)) long tc_sys_of_libc(long number, const long args[6])
{
	static long (*_Atomic next)(long, ...);

	if (!next)
		next = (long (*)(long, ...))dlsym(RTLD_NEXT, "syscall");
	return next(number, args[0], args[1], args[2], args[3], args[4], args[5]);
}

long tc_sys_with(long number, const long args[6])
{
	int saved = errno;
	long result = tc_sys_of_libc(number, args);

	if (result == -1)
		result = -errno;
	errno = saved;
	return result;
}

long tc_sys_own(long number, const long args[6])
{
	return tc_sys_guard ? tc_sys_guard(number, args) : tc_sys_with(number, args);
}

static _Atomic pid_t known_pid;

void tc_sys_forget_pid(void)
{
	known_pid = 0;
}

pid_t tc_sys_pid(void)
{
	pid_t pid = (pid_t)tc_sys(SYS_getpid);

	/* The first to ask is the main thread. */
	if (pid < 0 && !known_pid)
		pid = (pid_t)tc_sys(SYS_gettid);
	if (pid > 0 && pid != known_pid)
		known_pid = pid;
	return pid > 0 ? pid : known_pid;
}

pid_t tc_sys_tid(void)
{
	static TC_THREAD_LOCAL pid_t known;
	pid_t tid = (pid_t)tc_sys(SYS_gettid);

	if (tid > 0)
		known = tid;
	return known ? known : tc_sys_pid();
}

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

long tc_sys_send(int socket_fd, const char *bytes, size_t size, int passed_fd)
{
	if (passed_fd < 0)
		return tc_sys(SYS_sendto, socket_fd, bytes, size, MSG_NOSIGNAL, NULL, 0);

	_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(passed_fd))] = { 0 };
	struct iovec part = { (char *)bytes, size };
	struct msghdr message = { .msg_iov = &part,
				  .msg_iovlen = 1,
				  .msg_control = control,
				  .msg_controllen = sizeof(control) };
	struct cmsghdr *header = CMSG_FIRSTHDR(&message);

	header->cmsg_len = CMSG_LEN(sizeof(passed_fd));
	header->cmsg_level = SOL_SOCKET;
	header->cmsg_type = SCM_RIGHTS;
	memcpy(CMSG_DATA(header), &passed_fd, sizeof(passed_fd));
	return tc_sys(SYS_sendmsg, socket_fd, &message, MSG_NOSIGNAL);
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
	tc_time end = tc_real_for_kernel(limit ? *limit : TC_NEVER);

	return (int)tc_sys(TC_SYS_TIME64(futex), word, TC_FUTEX_WAIT_BITSET, expected, &end, NULL,
			   TC_FUTEX_ANY_BIT);
}

void tc_sys_futex_wake(const _Atomic uint32_t *word)
{
	tc_sys(TC_SYS_TIME64(futex), word, TC_FUTEX_WAKE, INT_MAX);
}

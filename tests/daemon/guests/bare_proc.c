/* Preloaded into the daemon: a /proc that tells as little as gVisor's, and CPU time by the tick. */
#include <dlfcn.h>
#include <errno.h>
#include <string.h>
#include <sys/types.h>
#include <time.h>

#define NEXT(name) ((__typeof__(&(name)))dlsym(RTLD_NEXT, #name))

int open(const char *path, int flags, int mode)
{
	static const char *const missing[] = { "/wchan", "/syscall", "/schedstat", "/ns_last_pid" };

	for (size_t i = 0; i < sizeof(missing) / sizeof(*missing); i++) {
		if (strstr(path, "/proc/") && strstr(path, missing[i])) {
			errno = ENOENT;
			return -1;
		}
	}
	return NEXT(open)(path, flags, mode);
}

ssize_t pread(int fd, void *text, size_t size, off_t offset)
{
	static const char counter[] = "ctxt_switches:";
	ssize_t length = NEXT(pread)(fd, text, size, offset);
	char *found = length > 0 ? memmem(text, (size_t)length, counter, strlen(counter)) : NULL;

	return found ? found + strlen(counter) - (char *)text : length;
}

int clock_gettime(clockid_t id, struct timespec *now)
{
	int rc = NEXT(clock_gettime)(id, now);

	if (id < 0)
		now->tv_nsec -= now->tv_nsec % 10000000;
	return rc;
}

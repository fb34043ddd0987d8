/* Preloaded into the daemon: the /proc of a kernel that was built without CONFIG_SCHED_INFO. */
#include <dlfcn.h>
#include <errno.h>
#include <string.h>

int open(const char *path, int flags, int mode)
{
	if (!strstr(path, "/schedstat"))
		return ((__typeof__(&open))dlsym(RTLD_NEXT, "open"))(path, flags, mode);
	errno = ENOENT;
	return -1;
}

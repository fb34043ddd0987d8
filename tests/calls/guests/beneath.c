#include "beneath.h"

#include <dlfcn.h>

int (*real_timed_lock)(timed_lock_fn *of_libc, const struct timespec *when);

int pthread_mutex_timedlock(pthread_mutex_t *mutex, const struct timespec *when)
{
	(void)mutex;
	return real_timed_lock((timed_lock_fn *)dlsym(RTLD_NEXT, __func__), when);
}

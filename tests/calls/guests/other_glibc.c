/* Preloaded after the library, this makes glibc act as other releases of it do. */
#include <dlfcn.h>
#include <string.h>
#include <time.h>

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

/* From 2.43 on, it has the bases of C23. */
static int timespec_get_of_c23(struct timespec *now, int base)
{
	static const clockid_t ids[] = { CLOCK_REALTIME, CLOCK_MONOTONIC, CLOCK_PROCESS_CPUTIME_ID,
					 CLOCK_THREAD_CPUTIME_ID };
	__typeof__(clock_gettime) *read_real = dlvsym(RTLD_NEXT, "clock_gettime", "GLIBC_2.17");

	if (base < 1 || (size_t)base > LENGTH(ids))
		return 0;
	return read_real(ids[base - 1], now) == 0 ? base : 0;
}

/* Before 2.36, RTLD_NEXT gives a function's oldest version. */
void *dlsym(void *handle, const char *name)
{
	static const char *const oldest[] = { "GLIBC_2.0", "GLIBC_2.1", "GLIBC_2.2",
					      "GLIBC_2.2.5" };
	__typeof__(dlsym) *real = dlvsym(RTLD_NEXT, "dlsym", "GLIBC_2.34");
	void *found = NULL;

	if (handle != RTLD_NEXT)
		return real(handle, name);
	if (strcmp(name, "timespec_get") == 0)
		return timespec_get_of_c23;
	for (size_t i = 0; !found && i < LENGTH(oldest); i++)
		found = dlvsym(RTLD_NEXT, name, oldest[i]);
	return found ? found : real(RTLD_NEXT, name);
}

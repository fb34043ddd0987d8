#include "engine/real.h"

#include <dlfcn.h>
#include <stdatomic.h>
#include <string.h>

#include "clock/buffer.h"
#include "clock/instant.h"

#if TC_HAS_TIME32
/* With a 64-bit time_t, glibc's name for each of these is "__", the name and the suffix. */
static const struct {
	const char *name, *suffix;
} renamed[] = {
	{ "adjtime", "64" },
	{ "clock_adjtime", "64" },
	{ "clock_gettime", "64" },
	{ "clock_nanosleep", "_time64" },
	{ "clock_settime", "64" },
	{ "epoll_pwait2", "_time64" },
	{ "futimens", "64" },
	{ "futimes", "64" },
	{ "futimesat", "64" },
	{ "getitimer", "64" },
	{ "gettimeofday", "64" },
	{ "lutimes", "64" },
	{ "mq_timedreceive", "_time64" },
	{ "mq_timedsend", "_time64" },
	{ "nanosleep", "64" },
	{ "ppoll", "64" },
	{ "pselect", "64" },
	{ "pthread_clockjoin_np", "64" },
	{ "pthread_cond_clockwait", "64" },
	{ "pthread_cond_timedwait", "64" },
	{ "pthread_mutex_clocklock", "64" },
	{ "pthread_mutex_timedlock", "64" },
	{ "pthread_rwlock_clockrdlock", "64" },
	{ "pthread_rwlock_clockwrlock", "64" },
	{ "pthread_rwlock_timedrdlock", "64" },
	{ "pthread_rwlock_timedwrlock", "64" },
	{ "pthread_timedjoin_np", "64" },
	{ "select", "64" },
	{ "sem_clockwait", "64" },
	{ "sem_timedwait", "64" },
	{ "semtimedop", "64" },
	{ "setitimer", "64" },
	{ "settimeofday", "64" },
	{ "sigtimedwait", "64" },
	{ "thrd_sleep", "64" },
	{ "time", "64" },
	{ "timer_gettime", "64" },
	{ "timer_settime", "64" },
	{ "timerfd_gettime", "64" },
	{ "timerfd_settime", "64" },
	{ "timespec_get", "64" },
	{ "utime", "64" },
	{ "utimensat", "64" },
	{ "utimes", "64" },
	{ "fstat", "64_time64" },
	{ "fstatat", "64_time64" },
	{ "lstat", "64_time64" },
	{ "stat", "64_time64" },
};

static void *look_up(const struct tc_real *real)
{
	char name[48];

	for (size_t i = 0; i < TC_LENGTH(renamed); i++) {
		if (strcmp(renamed[i].name, real->name) != 0)
			continue;

		struct tc_buffer line = tc_buffer_in(name, sizeof(name));
		tc_buffer_add(&line, "__");
		tc_buffer_add(&line, real->name);
		tc_buffer_add(&line, renamed[i].suffix);
		return dlsym(RTLD_NEXT, name);
	}
	return dlsym(RTLD_NEXT, real->name);
}
#else
static void *look_up(const struct tc_real *real)
{
	return dlsym(RTLD_NEXT, real->name);
}
#endif

#ifdef __GLIBC__
/* A sanitizer's definition has no version, and the loader would give it callers of any. */
static void *look_up_version(const struct tc_real *real)
{
	void *exact = dlvsym(RTLD_NEXT, real->name, real->version);
	void *next = dlsym(RTLD_NEXT, real->name);
	Dl_info of_exact, of_next;

	if (exact == next || !dladdr(exact, &of_exact) || !dladdr(next, &of_next))
		return next;
	return of_exact.dli_fbase == of_next.dli_fbase ? exact : next;
}
#endif

void *tc_real_find(struct tc_real *real)
{
	int saved = errno;

#ifdef __GLIBC__
	real->address = real->version ? look_up_version(real) : look_up(real);
#else
	real->address = look_up(real);
#endif
	errno = saved;
	return real->address;
}

TC_THREAD_LOCAL bool tc_real_out_of_reach;

/* The first lookup frees the message of anyone's earlier failure. If free() read the clock, and
 * that took another lookup, glibc would free it twice. */
static void drop_earlier_failure(void)
{
	tc_real_out_of_reach = true;
	(void)dlsym(RTLD_NEXT, "syscall");
	tc_real_out_of_reach = false;
}

void tc_real_find_all(void)
{
	/* The linker marks the ends of a section. */
	extern struct tc_real __start_tc_reals[] __attribute__((visibility("hidden")));
	extern struct tc_real __stop_tc_reals[] __attribute__((visibility("hidden")));

	drop_earlier_failure();
	for (struct tc_real *real = __start_tc_reals; real < __stop_tc_reals; real++)
		if (!real->address)
			tc_real_find(real);
}

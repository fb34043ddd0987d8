/* testclock.h - control testclock from within a C or C++ test.
 *
 * There is nothing to link: each call looks for the preloaded library, and without it the program
 * stays on real time. A call that can fail returns 0, or -1 with errno set and a message in
 * testclock_error(). Any thread may call these, but no signal handler.
 *
 * Needs C11, C99 with POSIX, or C++11. Before glibc 2.34, add -ldl.
 */
#ifndef TESTCLOCK_H
#define TESTCLOCK_H

#include <dlfcn.h>
#include <errno.h>
#include <string.h>
#include <time.h>

/* Not for users. A weak symbol would be simpler, but is lost in a program that is not a PIE. */
static inline int testclock_find_(const char *name, void *function)
{
	int saved = errno;
	void *found = dlsym(NULL /* RTLD_DEFAULT, which needs _GNU_SOURCE */, name);

	if (!found)
		dlerror();
	memcpy(function, &found, sizeof(found));
	errno = saved;
	return found != NULL;
}

/* Not for users. */
static inline int testclock_call_(const char *name, const char *argument)
{
	int (*function)(const char *);

	if (testclock_find_(name, &function))
		return function(argument);
	errno = ENOSYS;
	return -1;
}

/* Whether the calling thread is on virtual time at this moment: 1 or 0. */
static inline int testclock_active(void)
{
	int (*function)(void);

	return testclock_find_("testclock_active", &function) && function();
}

/* Between these two, the calling thread's reads, waits and new timers are on real time. They nest,
 * and an end with no beginning does nothing. */
static inline void testclock_live_begin(void)
{
	void (*function)(void);

	if (testclock_find_("testclock_live_begin", &function))
		function();
}

static inline void testclock_live_end(void)
{
	void (*function)(void);

	if (testclock_find_("testclock_live_end", &function))
		function();
}

/* The machine's own wall time, whatever clock the thread is on. */
static inline struct timespec testclock_real_time(void)
{
	struct timespec now;

	testclock_live_begin();
#ifdef CLOCK_REALTIME
	clock_gettime(CLOCK_REALTIME, &now);
#else
	timespec_get(&now, TIME_UTC);
#endif
	testclock_live_end();
	return now;
}

/* Puts the calling thread, and no other, on a clock from `tcctl create`; or with NULL, back on the
 * process's. Monotonic times from different clocks cannot be compared. */
static inline int testclock_bind(const char *name)
{
	return testclock_call_("testclock_bind", name);
}

/* Moves the thread's clock on by "90s", "1h30m" or "1mo", as `tcctl advance` does. Returns when
 * every timer on the way has fired and all programs on the clock are idle again. */
static inline int testclock_advance(const char *duration)
{
	return testclock_call_("testclock_advance", duration);
}

/* Moves it to "2030-01-01 12:00" or "@1893456000", as `tcctl set` does: forwards that is an
 * advance, and backwards it moves wall time alone. */
static inline int testclock_set(const char *when)
{
	return testclock_call_("testclock_set", when);
}

/* Why the calling thread's last failed call failed: one line, valid until its next failure. */
static inline const char *testclock_error(void)
{
	const char *(*function)(void);

	if (testclock_find_("testclock_error", &function))
		return function();
	return "libtestclock.so is not loaded; start the program with 'tcctl run'";
}

#endif

/* probe.h - a program that makes every interposed call, written with libc alone so that it builds
 * for every target. It runs both natively, where libc is the reference, and on a clock. */
#ifndef PROBE_H
#define PROBE_H

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))
#define MILLISECOND INT64_C(1000000)
#define SECOND (1000 * MILLISECOND)
#define HOUR (3600 * SECOND)

/* The number of the system call that takes this program's own struct timespec. */
#if __SIZEOF_LONG__ == 4 && _TIME_BITS == 64
#define TIME_IS_LONG 0
#define SYS_TIME64(name) SYS_##name##_time64
#define SYS_64(name) SYS_##name##64
#else
#define TIME_IS_LONG 1
#define SYS_TIME64(name) SYS_##name
#define SYS_64(name) SYS_##name
#endif

/* Each ends the process, saying where and why, unless all is well. */
#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition, errno, 0))
#define EQUAL(got, want) check_between(__FILE__, __LINE__, #got, (int64_t)(got), want, 0, 0)
#define FAILS(call, error) (CHECK((call) == -1), EQUAL(errno, error))
/* Exact on a clock. Natively a program runs late, so more may have passed and less be left. */
#define PASSED(got, want) \
	check_between(__FILE__, __LINE__, #got, (int64_t)(got), want, 0, !on_clock)
#define LEFT(got, want) check_between(__FILE__, __LINE__, #got, (int64_t)(got), want, !on_clock, 0)

_Noreturn void fail(const char *file, int line, const char *what, int64_t got, int64_t want);
void check_between(const char *file, int line, const char *what, int64_t got, int64_t want,
		   bool or_less, bool or_more);

/* A script checks itself. `probe GROUP` runs those of GROUP.c, each in a process of its own, and
 * `probe NAME` runs one. A step is one that only a script or a test starts, by name. */
struct script {
	const char *file, *name;
	void (*run)(void);
};

#define SCRIPT(name) REGISTER(__FILE__, name)
#define STEP(name) REGISTER("", name)
#define REGISTER(file, name)                                                                       \
	static void name(void);                                                                    \
	static const struct script *const name##_entry __attribute__((used, section("scripts"))) = \
		&(const struct script){ file, #name, name };                                       \
	static void name(void)

extern bool on_clock;
extern int64_t unit; /* an hour on a clock, and a moment natively */
extern char *program, **arguments;

/* Times are in nanoseconds. */
struct timespec timespec_of(int64_t nanos);
struct timeval timeval_of(int64_t nanos);
struct itimerspec setting_of(int64_t value, int64_t interval);
int64_t nanos_of(struct timespec time);
int64_t now_on(clockid_t id);
int64_t elapsed(void); /* since the script began */
void nap(int64_t nanos);

/* Counts each signal in `caught`. */
extern _Atomic int caught;
void catch_signal(int number, int flags);
void handle_signal(int number, void (*handler)(int), int flags);
sigset_t block_signal(int number);

pthread_t start_thread(void *(*run)(void *), void *argument);
/* Returns once the thread is asleep in the kernel, or gone. */
void await_blocked(pid_t tid);
pid_t start_child(void (*run)(void));
/* The exit status, or minus the signal. */
int status_of(pid_t child);
_Noreturn void exec_step(const char *name, int64_t argument);

void say(const char *line);

#endif

/* time32.h - a 32-bit target's older ways of writing a time.
 *
 * The functions that take them only convert, and call our own adapters with a 64-bit time. A null
 * pointer stays null, and a value that is not valid stays so, so the errors are the adapters'.
 */
#ifndef TC_TIME32_H
#define TC_TIME32_H

#include "calls/convert.h"

/* Starts the definition of a function that has libc's plain name. In C that name is the newer
 * function, so its body can call it. */
#define TC_TIME32(type, name, ...)                                \
	TC_EXPORT type name##_time32(__VA_ARGS__) __asm__(#name); \
	type name##_time32(__VA_ARGS__)

struct timespec32 {
	int32_t sec, nsec;
};

struct timeval32 {
	int32_t sec, usec;
};

struct itimerspec32 {
	struct timespec32 interval, value;
};

struct itimerval32 {
	struct timeval32 interval, value;
};

static inline struct timespec tc_wide_timespec(struct timespec32 ts)
{
	return (struct timespec){ .tv_sec = ts.sec, .tv_nsec = ts.nsec };
}

static inline struct timeval tc_wide_timeval(struct timeval32 tv)
{
	return (struct timeval){ tv.sec, tv.usec };
}

static inline struct itimerspec tc_wide_itimerspec(struct itimerspec32 spec)
{
	return (struct itimerspec){ tc_wide_timespec(spec.interval), tc_wide_timespec(spec.value) };
}

static inline struct itimerval tc_wide_itimerval(struct itimerval32 value)
{
	return (struct itimerval){ tc_wide_timeval(value.interval), tc_wide_timeval(value.value) };
}

/* A pointer to a 64-bit copy, which lasts as long as the enclosing block. */
#define TC_WIDE(kind, pointer) \
	(tc_is_null(pointer) ? (void *)(pointer) : (struct kind[]){ tc_wide_##kind(*(pointer)) })

static inline struct timespec32 tc_narrow_timespec(struct timespec ts)
{
	return (struct timespec32){ (int32_t)ts.tv_sec, (int32_t)ts.tv_nsec };
}

static inline struct timeval32 tc_narrow_timeval(struct timeval tv)
{
	return (struct timeval32){ (int32_t)tv.tv_sec, (int32_t)tv.tv_usec };
}

static inline struct itimerspec32 tc_narrow_itimerspec(struct itimerspec spec)
{
	return (struct itimerspec32){ tc_narrow_timespec(spec.it_interval),
				      tc_narrow_timespec(spec.it_value) };
}

static inline struct itimerval32 tc_narrow_itimerval(struct itimerval value)
{
	return (struct itimerval32){ tc_narrow_timeval(value.it_interval),
				     tc_narrow_timeval(value.it_value) };
}

/* Past 2038 libc's functions fail with EOVERFLOW, which this sets. */
static inline bool tc_fits_time32(int64_t seconds)
{
	if (seconds != (int32_t)seconds)
		errno = EOVERFLOW;
	return seconds == (int32_t)seconds;
}

/* Those that syscall() also needs. */
struct timex32;
int clock_adjtime_time32(clockid_t id, struct timex32 *request) __asm__("clock_adjtime");
int getitimer_time32(TC_ITIMER_WHICH which, struct itimerval32 *value) __asm__("getitimer");
int setitimer_time32(TC_ITIMER_WHICH which, const struct itimerval32 *value,
		     struct itimerval32 *old) __asm__("setitimer");

#endif

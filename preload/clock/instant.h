/* instant.h - the one type for instants and spans of time. No state, no I/O; safe anywhere. */
#ifndef TC_INSTANT_H
#define TC_INSTANT_H

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

/* Always normalised: 0 <= nsec < TC_NSEC, so half a second before zero is { -1, 500000000 }.
 * It has the layout of the kernel's 64-bit timespec on every target. */
typedef struct {
	_Alignas(8) int64_t sec;
	int64_t nsec;
} tc_time;

#define TC_NSEC INT64_C(1000000000)
#define TC_DAY INT64_C(86400)

/* Wall time runs from 0001-01-01 to the end of 9999, in Unix seconds. */
#define TC_FIRST_SECOND INT64_C(-62135596800)
#define TC_LAST_SECOND INT64_C(253402300799)

#define TC_ZERO ((tc_time){ 0, 0 })
#define TC_END_OF_TIME ((tc_time){ TC_LAST_SECOND, TC_NSEC - 1 })
/* Beyond any clock, yet small enough that sums of such values cannot overflow. */
#define TC_NEVER ((tc_time){ INT64_C(1) << 48, 0 })

#define TC_LENGTH(array) (sizeof(array) / sizeof((array)[0]))

static inline tc_time tc_seconds(int64_t sec)
{
	return (tc_time){ sec, 0 };
}

static inline tc_time tc_nanos(int64_t ns)
{
	tc_time t = { ns / TC_NSEC, ns % TC_NSEC };

	return t.nsec < 0 ? (tc_time){ t.sec - 1, t.nsec + TC_NSEC } : t;
}

static inline tc_time tc_millis(int64_t ms)
{
	return tc_nanos(ms * 1000000);
}

static inline tc_time tc_add(tc_time a, tc_time b)
{
	tc_time t = { a.sec + b.sec, a.nsec + b.nsec };

	return t.nsec >= TC_NSEC ? (tc_time){ t.sec + 1, t.nsec - TC_NSEC } : t;
}

static inline tc_time tc_sub(tc_time a, tc_time b)
{
	tc_time t = { a.sec - b.sec, a.nsec - b.nsec };

	return t.nsec < 0 ? (tc_time){ t.sec - 1, t.nsec + TC_NSEC } : t;
}

static inline bool tc_before(tc_time a, tc_time b)
{
	return a.sec < b.sec || (a.sec == b.sec && a.nsec < b.nsec);
}

static inline bool tc_equal(tc_time a, tc_time b)
{
	return a.sec == b.sec && a.nsec == b.nsec;
}

static inline bool tc_positive(tc_time t)
{
	return tc_before(TC_ZERO, t);
}

static inline tc_time tc_min(tc_time a, tc_time b)
{
	return tc_before(b, a) ? b : a;
}

static inline tc_time tc_max(tc_time a, tc_time b)
{
	return tc_before(a, b) ? b : a;
}

/* How long from `now` until `then`: zero once it has passed. */
static inline tc_time tc_until(tc_time now, tc_time then)
{
	return tc_max(tc_sub(then, now), TC_ZERO);
}

/* Whether a value from an untrusted place is normalised and safe to do sums with. */
static inline bool tc_sane(tc_time t)
{
	return t.nsec >= 0 && t.nsec < TC_NSEC && t.sec >= -4 * TC_NEVER.sec &&
	       t.sec <= 4 * TC_NEVER.sec;
}

static inline bool tc_in_calendar(tc_time wall)
{
	return wall.sec >= TC_FIRST_SECOND && wall.sec <= TC_LAST_SECOND;
}

static inline double tc_to_double(tc_time t)
{
	return (double)t.sec + (double)t.nsec / 1e9;
}

static inline tc_time tc_from_timespec(struct timespec ts)
{
	return (tc_time){ ts.tv_sec, ts.tv_nsec };
}

/* Saturates where time_t has 32 bits. */
static inline struct timespec tc_to_timespec(tc_time t)
{
	if (sizeof(time_t) < sizeof(t.sec) && t.sec != (int32_t)t.sec)
		t.sec = t.sec < 0 ? INT32_MIN : INT32_MAX;
	return (struct timespec){ .tv_sec = (time_t)t.sec, .tv_nsec = (long)t.nsec };
}

/* Whole nanoseconds, saturating at about 292 years either way. */
int64_t tc_to_nanos(tc_time t);

/* span * factor, both at least zero. Rounds down and saturates at TC_NEVER. */
tc_time tc_scale(tc_time span, double factor);

/* span * count, exactly, both at least zero. Saturates at TC_NEVER. */
tc_time tc_multiply(tc_time span, int64_t count);

/* How many whole steps (> 0) fit in span (>= 0). Saturates at INT64_MAX. */
int64_t tc_divide(tc_time span, tc_time step);

/* The first multiple of step (> 0) at or after t, which may be negative. */
tc_time tc_round_up(tc_time t, tc_time step);

#endif

/* timer.h - alarms, POSIX timers and timerfds on virtual time.
 *
 * The kernel's own timer stays disarmed until the virtual one is due, and is then made to expire
 * at once, so that what the program gets from it is genuine. A thread of ours does that: a signal
 * would have to interrupt the program to do it, and could not leave its system call as it was.
 */
#ifndef TC_TIMER_H
#define TC_TIMER_H

#include "engine/lock.h"
#include "engine/wait_slot.h"

#define TC_TIMERS_MAX 65536

/* A timerfd's is in memory that all of its holders share. */
struct tc_schedule {
	struct tc_deadline deadline;
	tc_time interval;
	tc_lock lock;
	uint32_t wall_sets;
	uint32_t unread; /* a timerfd's expirations, where the kernel cannot be given the count */
	uint8_t armed, cancel_on_set;
	uint8_t inherited; /* more than one process may hold it */
	uint8_t clock_id;
};

/* As in struct itimerspec: a value of zero is disarmed. */
struct tc_setting {
	tc_time interval, value;
};

#define TC_TIMER_CANCELLED INT64_C(-1)

struct tc_timer;

struct tc_timer_kind {
	/* Makes the kernel's timer expire `count` times, and returns once it has. The count is zero
	 * at disarm_at, and TC_TIMER_CANCELLED when wall time was set. */
	void (*expire)(struct tc_timer *timer, int64_t count);
	/* If set, asked first. It removes a timer that the program no longer has. */
	bool (*exists)(struct tc_timer *timer);
};

struct tc_timer {
	const struct tc_timer_kind *kind; /* NULL if free */
	struct tc_clock *clock;
	const char *call;
	struct tc_schedule *schedule, own_schedule;
	struct tc_wait_slot wait_slot;
	tc_time published;
	tc_time serve_at;  /* real */
	tc_time disarm_at; /* real, or TC_NEVER */
	uintptr_t key;
	struct tc_timer *next; /* in its key's bucket, or among the free ones */
	union {
		struct {
			timer_t id;
			int notify, signal;
			pid_t tid;
			int64_t overruns; /* of the last signal sent, or -1 once it is taken */
			int64_t refired;  /* how many of those the kernel counted as firings */
			int taken;	  /* the overruns of the signal before that */
		} posix;
		struct {
			int fd;
			tc_time tag;
		} fd;
	};
};

/* Fires what is due on a clock without waiting for the timer thread, which may be slower to wake
 * than the caller was. Cheap if nothing is. */
void tc_timers_catch_up(struct tc_clock *clock);

/* A number that has changed whenever a timer of this process has fired. */
uint32_t tc_timers_firings(void);

/* Everything below is called between these two, which are safe in a signal handler. Leaving
 * starts the thread that a newly armed timer needs. */
tc_signals tc_timers_enter(void);
void tc_timers_leave(tc_signals mask);

/* Whether this process has any timers: false in a vfork child, which must not enter. */
bool tc_timers_exist(void);

/* Cheaper, but may be true of a parent's. It touches no thread-local data. */
bool tc_timers_may_exist(void);

/* Returns NULL past TC_TIMERS_MAX. */
struct tc_timer *tc_timer_add(const struct tc_timer_kind *kind, struct tc_clock *clock);
void tc_timer_remove(struct tc_timer *timer);

/* Gives a timer, once, the number by which tc_timer_find() finds it among its kind. */
void tc_timer_set_key(struct tc_timer *timer, uintptr_t key);
struct tc_timer *tc_timer_find(const struct tc_timer_kind *kind, uintptr_t key);

/* The next timer of a kind, or of any if that is NULL, after `timer`; or the first after NULL. */
struct tc_timer *tc_timer_next(const struct tc_timer_kind *kind, struct tc_timer *timer);
#define TC_EACH(timer, kind) \
	for (struct tc_timer * (timer) = NULL; ((timer) = tc_timer_next(kind, timer));)

enum { TC_ABSOLUTE = 1, TC_CANCEL_ON_SET = 2 };

/* Each returns the setting as it was. */
struct tc_setting tc_timer_get(struct tc_timer *timer);
struct tc_setting tc_timer_set(struct tc_timer *timer, struct tc_setting setting, int flags);

/* Begins to serve a timer whose schedule came from elsewhere. */
void tc_timer_adopt(struct tc_timer *timer);

/* A setting in real time, for a timer that goes back to the kernel. */
struct tc_setting tc_timer_in_real_time(const struct tc_timer *timer, struct tc_setting setting);

/* For the timer thread: fires what is due on a clock. Returns when to do so again, in real time. */
tc_time tc_timers_serve(struct tc_clock *clock);

#endif

/* ways.h - every way to wait with a timeout, and the things that they wait for. */
#ifndef WAYS_H
#define WAYS_H

#include <mqueue.h>
#include <semaphore.h>
#include <threads.h>

#include "probe.h"

/* A process uses one subject. */
struct subject {
	void (*create)(void);
	void (*withhold)(void); /* by the thread that will give it */
	void (*give)(void);
	void (*take)(void); /* by the waiter, so that it can be withheld again */
};

extern const struct subject a_signal_handler, a_pipe, a_pending_signal, a_sysv_semaphore, a_message,
	a_place_in_queue, a_futex, a_pi_futex, a_condition, a_monotonic_condition, a_mutex,
	a_pi_mutex, a_robust_mutex, a_rwlock, a_thread, a_semaphore, a_c11_condition, a_c11_mutex;

extern struct objects {
	pthread_t waiter, thread;
	_Atomic bool given;
	int pipe[2], epoll, sysv;
	sigset_t signals;
	mqd_t queue;
	_Atomic uint32_t word;
	pthread_cond_t condition;
	pthread_mutex_t mutex;
	pthread_rwlock_t rwlock;
	sem_t semaphore;
	cnd_t c11_condition;
	mtx_t c11_mutex;
} the;

enum { SPAN = -1, COUNT = -2 }; /* in place of a clock id: a timespec, or a plain number */
enum { UNTOLD = -7 };

struct timeout {
	int64_t span;	      /* a way that cannot wait for just this long rounds it down */
	struct timespec time; /* the span, or the deadline on the way's clock */
	int64_t left;	      /* what the call said, or UNTOLD */
};

struct way {
	const char *name;
	clockid_t clock;
	const struct subject *subject;
	long (*wait)(struct timeout *t);
};

/* Defines a way from an expression in `t`, which gives the call's result. */
#define WAY(name, clock, subject, expression)                                                \
	static long name##_way(struct timeout *t)                                            \
	{                                                                                    \
		return expression;                                                           \
	}                                                                                    \
	static const struct way *const name##_entry __attribute__((used, section("ways"))) = \
		&(const struct way)                                                          \
	{                                                                                    \
#name, clock, &(subject), name##_way                                         \
	}

extern const struct way *const __start_ways[], *const __stop_ways[];

const struct way *way_named(const char *name);
struct timeout timeout_for(const struct way *way, int64_t span);

#endif

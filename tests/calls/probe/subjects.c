#include <fcntl.h>
#include <sys/epoll.h>
#include <sys/sem.h>

#include "clock/futex.h"
#include "ways.h"

struct objects the = { .condition = PTHREAD_COND_INITIALIZER,
		       .mutex = PTHREAD_MUTEX_INITIALIZER,
		       .rwlock = PTHREAD_RWLOCK_INITIALIZER };

static void nothing(void)
{
}

/* Each of the four is an expression. */
#define SUBJECT(name, create, withhold, give, take) \
	ACTION(name##_create, create)               \
	ACTION(name##_withhold, withhold)           \
	ACTION(name##_give, give)                   \
	ACTION(name##_take, take)                   \
	const struct subject name = { name##_create, name##_withhold, name##_give, name##_take }
#define ACTION(name, expression)    \
	static void name(void)      \
	{                           \
		(void)(expression); \
	}

static void create_pipe(void)
{
	CHECK(pipe(the.pipe) == 0);
	the.epoll = epoll_create1(0);
	CHECK(epoll_ctl(the.epoll, EPOLL_CTL_ADD, the.pipe[0],
			&(struct epoll_event){ .events = EPOLLIN }) == 0);
}

static void fill_pipe(void)
{
	EQUAL(write(the.pipe[1], "", 1), 1);
}

static void drain_pipe(void)
{
	EQUAL(read(the.pipe[0], &(char){ 0 }, 1), 1);
}

SUBJECT(a_signal_handler, catch_signal(SIGUSR2, 0), nothing(), pthread_kill(the.waiter, SIGUSR2),
	nothing());
SUBJECT(a_pipe, create_pipe(), nothing(), fill_pipe(), drain_pipe());
SUBJECT(a_pending_signal, the.signals = block_signal(SIGUSR2), nothing(), kill(getpid(), SIGUSR2),
	nothing());

static void remove_sysv(void)
{
	semctl(the.sysv, 0, IPC_RMID);
}

static void create_sysv(void)
{
	the.sysv = semget(IPC_PRIVATE, 1, 0600);
	CHECK(the.sysv >= 0);
	atexit(remove_sysv);
}

SUBJECT(a_sysv_semaphore, create_sysv(), nothing(),
	semop(the.sysv, &(struct sembuf){ .sem_op = 1 }, 1), nothing());

static void create_queue(void)
{
	char name[32];

	snprintf(name, sizeof(name), "/tc-probe-%d", getpid());
	the.queue = mq_open(name, O_RDWR | O_CREAT | O_EXCL, 0600,
			    &(struct mq_attr){ .mq_maxmsg = 1, .mq_msgsize = 1 });
	CHECK(mq_unlink(name) == 0);
}

SUBJECT(a_message, create_queue(), nothing(), mq_send(the.queue, "", 1, 0), nothing());
SUBJECT(a_place_in_queue, (create_queue(), mq_send(the.queue, "", 1, 0)), nothing(),
	mq_receive(the.queue, &(char){ 0 }, 1, NULL), nothing());

static void futex(int operation)
{
	CHECK(syscall(SYS_futex, &the.word, operation | TC_FUTEX_PRIVATE,
		      operation == TC_FUTEX_WAKE, NULL) >= 0);
}

enum { UNLOCK_PI = 7 };

SUBJECT(a_futex, nothing(), the.word = 0, (atomic_store(&the.word, 1), futex(TC_FUTEX_WAKE)),
	nothing());
SUBJECT(a_pi_futex, nothing(), futex(TC_FUTEX_LOCK_PI), futex(UNLOCK_PI), futex(UNLOCK_PI));

static void create_monotonic_condition(void)
{
	pthread_condattr_t attributes;

	pthread_condattr_init(&attributes);
	pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
	pthread_cond_init(&the.condition, &attributes);
}

static void signal_condition(void)
{
	pthread_mutex_lock(&the.mutex);
	the.word = 1;
	pthread_cond_signal(&the.condition);
	pthread_mutex_unlock(&the.mutex);
}

SUBJECT(a_condition, nothing(), the.word = 0, signal_condition(), nothing());
SUBJECT(a_monotonic_condition, create_monotonic_condition(), the.word = 0, signal_condition(),
	nothing());

static void create_mutex(int protocol, int robustness)
{
	pthread_mutexattr_t attributes;

	pthread_mutexattr_init(&attributes);
	EQUAL(pthread_mutexattr_setprotocol(&attributes, protocol), 0);
	EQUAL(pthread_mutexattr_setrobust(&attributes, robustness), 0);
	pthread_mutex_init(&the.mutex, &attributes);
}

#define MUTEX(name, protocol, robustness)                                                 \
	SUBJECT(name, create_mutex(protocol, robustness), pthread_mutex_lock(&the.mutex), \
		pthread_mutex_unlock(&the.mutex), pthread_mutex_unlock(&the.mutex))

MUTEX(a_mutex, PTHREAD_PRIO_NONE, PTHREAD_MUTEX_STALLED);
MUTEX(a_pi_mutex, PTHREAD_PRIO_INHERIT, PTHREAD_MUTEX_STALLED);
MUTEX(a_robust_mutex, PTHREAD_PRIO_NONE, PTHREAD_MUTEX_ROBUST);
SUBJECT(a_rwlock, nothing(), pthread_rwlock_wrlock(&the.rwlock), pthread_rwlock_unlock(&the.rwlock),
	pthread_rwlock_unlock(&the.rwlock));

static void *end_when_told(void *unused)
{
	drain_pipe();
	return unused;
}

SUBJECT(a_thread, create_pipe(), the.thread = start_thread(end_when_told, NULL), fill_pipe(),
	nothing());
SUBJECT(a_semaphore, sem_init(&the.semaphore, 0, 0), nothing(), sem_post(&the.semaphore),
	nothing());

SUBJECT(a_c11_condition, (cnd_init(&the.c11_condition), mtx_init(&the.c11_mutex, mtx_plain)),
	the.word = 0,
	(mtx_lock(&the.c11_mutex), atomic_store(&the.word, 1), cnd_signal(&the.c11_condition),
	 mtx_unlock(&the.c11_mutex)),
	nothing());
SUBJECT(a_c11_mutex, mtx_init(&the.c11_mutex, mtx_timed), mtx_lock(&the.c11_mutex),
	mtx_unlock(&the.c11_mutex), mtx_unlock(&the.c11_mutex));

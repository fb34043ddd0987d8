#include "calls/ipc.h"

#include <mqueue.h>
#include <string.h>
#include <sys/sem.h>

#include "calls/convert.h"
#include "clock/futex.h"
#include "engine/blocking.h"
#include "engine/wait.h"

struct timed_call {
	long number, args[6];
	int timeout_at;
	bool cancellable;
};

static struct timed_call timed_call(long number, const long args[6], int timeout_at,
				    bool cancellable)
{
	struct timed_call call = { number, { 0 }, timeout_at, cancellable };

	memcpy(call.args, args, sizeof(call.args));
	return call;
}

static long result_of(long rc)
{
	return rc < 0 ? -errno : rc;
}

/* What these calls take is gone if the thread is cancelled just after, and only libc can tell a
 * call that has finished from one that has not. So as cancellation points they are libc's own. */
static long make_call(const struct timed_call *call)
{
	const long *args = call->args;

	if (call->cancellable && call->number == TC_SYS_TIME64(rt_sigtimedwait))
		return result_of(
			TC_REAL(sigtimedwait)((void *)args[0], (void *)args[1], (void *)args[2]));
	if (call->cancellable && call->number == TC_SYS_TIME64(mq_timedsend))
		return result_of(TC_REAL(mq_timedsend)((mqd_t)args[0], (void *)args[1],
						       (size_t)args[2], (unsigned)args[3],
						       (void *)args[4]));
	if (call->cancellable && call->number == TC_SYS_TIME64(mq_timedreceive))
		return result_of(TC_REAL(mq_timedreceive)((mqd_t)args[0], (void *)args[1],
							  (size_t)args[2], (void *)args[3],
							  (void *)args[4]));
	return tc_blocking_call(call->cancellable, call->number, args);
}

static long attempt(void *args, struct timespec *timeout)
{
	struct timed_call *call = args;

	call->args[call->timeout_at] = (long)timeout;
	return make_call(call);
}

static struct tc_clock *clock_of(const struct timed_call *timed, enum tc_timeout_form form)
{
	if (!tc_valid_span((const struct timespec *)timed->args[timed->timeout_at]))
		return NULL;
	return tc_clock_for(form == TC_ON_MONOTONIC ? CLOCK_MONOTONIC : CLOCK_REALTIME);
}

/* The caller's timeout is in the form that call.form says. */
static long wait_in(struct timed_call timed, struct tc_call call)
{
	struct tc_clock *clock = clock_of(&timed, call.form);

	if (!clock)
		return make_call(&timed);

	tc_time asked = tc_from_timespec(*(const struct timespec *)timed.args[timed.timeout_at]);
	call.attempt = attempt;
	call.args = &timed;
	call.object = (const void *)timed.args[0];
	if (call.form == TC_SPAN)
		return tc_wait_for(clock, asked, &call, NULL);

	struct tc_deadline deadline = tc_deadline_at(
		clock, call.form == TC_ON_MONOTONIC ? CLOCK_MONOTONIC : CLOCK_REALTIME, asked);
	return tc_wait(clock, &deadline, &call);
}

long tc_ipc_sigtimedwait(const long args[6], bool cancellable)
{
	struct timed_call timed = timed_call(TC_SYS_TIME64(rt_sigtimedwait), args, 2, cancellable);
	union {
		sigset_t set;
		tc_signals bits;
	} wanted = { 0 };

	/* A program that waits for every signal must not be handed ours. */
	if (args[0] && args[3] == sizeof(wanted.bits) && clock_of(&timed, TC_SPAN)) {
		memcpy(&wanted, (const void *)args[0], sizeof(wanted.bits));
		wanted.bits &= ~tc_signal_bit(TC_WAKE_SIGNAL);
		timed.args[0] = (long)&wanted;
	}
	return wait_in(
		timed,
		(struct tc_call){ .name = "sigtimedwait", .probe = attempt, .timed_out = -EAGAIN });
}

long tc_ipc_semtimedop(const long args[6], bool cancellable)
{
	return wait_in(
		timed_call(TC_SYS_TIME64(semtimedop), args, 3, cancellable),
		(struct tc_call){ .name = "semtimedop", .probe = attempt, .timed_out = -EAGAIN });
}

static long wait_on_queue(const char *name, long number, const long args[6], bool cancellable)
{
	return wait_in(timed_call(number, args, 4, cancellable),
		       (struct tc_call){ .name = name,
					 .probe = attempt,
					 .timed_out = -ETIMEDOUT,
					 .form = TC_ON_REALTIME,
					 .interruption = TC_INTERRUPTS_UNLESS_RESTARTED });
}

long tc_ipc_mq_timedsend(const long args[6], bool cancellable)
{
	return wait_on_queue("mq_timedsend", TC_SYS_TIME64(mq_timedsend), args, cancellable);
}

long tc_ipc_mq_timedreceive(const long args[6], bool cancellable)
{
	return wait_on_queue("mq_timedreceive", TC_SYS_TIME64(mq_timedreceive), args, cancellable);
}

static long futex_command(long operation)
{
	return (int)operation & ~(TC_FUTEX_PRIVATE | TC_FUTEX_REALTIME);
}

bool tc_ipc_futex_is_timed(long operation)
{
	long command = futex_command(operation);

	return command == TC_FUTEX_WAIT || command == TC_FUTEX_WAIT_BITSET ||
	       command == TC_FUTEX_LOCK_PI || command == TC_FUTEX_LOCK_PI2 ||
	       command == TC_FUTEX_WAIT_REQUEUE_PI;
}

/* The kernel gives EAGAIN at once if the word has changed, and an error for a bad address. */
static long probe_futex(void *args, struct timespec *none)
{
	const struct timed_call *call = args;
	const _Atomic uint32_t *word = (const _Atomic uint32_t *)call->args[0];

	if (word && (uintptr_t)word % 4 == 0 && *word == (uint32_t)call->args[2])
		return -ETIMEDOUT;
	return attempt(args, none);
}

long tc_ipc_futex(const long args[6], bool cancellable)
{
	long command = futex_command(args[1]);
	struct tc_call call = { .name = "futex", .timed_out = -ETIMEDOUT, .form = TC_ON_MONOTONIC };

	if (!tc_ipc_futex_is_timed(args[1]))
		return tc_blocking_call(cancellable, TC_SYS_TIME64(futex), args);

	if (command == TC_FUTEX_WAIT)
		call.form = TC_SPAN;
	else if (command == TC_FUTEX_LOCK_PI || args[1] & TC_FUTEX_REALTIME)
		call.form = TC_ON_REALTIME;

	/* The kernel restarts those that inherit priority after any signal. */
	if (command == TC_FUTEX_WAIT || command == TC_FUTEX_WAIT_BITSET)
		call.probe = probe_futex;
	else
		call.interruption = TC_CARRIES_ON;
	return wait_in(timed_call(TC_SYS_TIME64(futex), args, 3, cancellable), call);
}

long tc_ipc_futex_waitv(const long args[6], bool cancellable)
{
	return wait_in(timed_call(TC_SYS_FUTEX_WAITV, args, 3, cancellable),
		       (struct tc_call){ .name = "futex_waitv",
					 .timed_out = -ETIMEDOUT,
					 .form = (int)args[4] == CLOCK_REALTIME ? TC_ON_REALTIME
										: TC_ON_MONOTONIC,
					 .interruption = TC_INTERRUPTS_UNLESS_RESTARTED });
}

static bool is_ours(const struct timespec *timeout)
{
	return tc_valid_span(timeout) && tc_clock_here();
}

TC_EXPORT int sigtimedwait(const sigset_t *set, siginfo_t *info, const struct timespec *span)
{
	if (!is_ours(span))
		return TC_REAL_LAZY(sigtimedwait)(set, info, span);

	const long args[6] = { (long)set, (long)info, (long)span, sizeof(tc_signals) };
	long result = tc_ipc_sigtimedwait(args, true);
#ifndef __GLIBC__ /* musl starts again */
	while (result == -EINTR)
		result = tc_ipc_sigtimedwait(args, true);
#endif
	return (int)tc_errno_result(result);
}

TC_EXPORT int semtimedop(int id, struct sembuf *operations, size_t count,
			 const struct timespec *span)
{
	if (!is_ours(span))
		return TC_REAL_LAZY(semtimedop)(id, operations, count, span);
	return (int)tc_errno_result(tc_ipc_semtimedop(
		(long[6]){ id, (long)operations, (long)count, (long)span }, false));
}

TC_EXPORT int mq_timedsend(mqd_t queue, const char *message, size_t size, unsigned priority,
			   const struct timespec *when)
{
	tc_note_action();
	if (!is_ours(when))
		return TC_REAL_LAZY(mq_timedsend)(queue, message, size, priority, when);
	return (int)tc_errno_result(tc_ipc_mq_timedsend(
		(long[6]){ queue, (long)message, (long)size, (long)priority, (long)when }, true));
}

TC_EXPORT ssize_t mq_timedreceive(mqd_t queue, char *message, size_t size, unsigned *priority,
				  const struct timespec *when)
{
	if (!is_ours(when))
		return TC_REAL_LAZY(mq_timedreceive)(queue, message, size, priority, when);
	return tc_errno_result(tc_ipc_mq_timedreceive(
		(long[6]){ queue, (long)message, (long)size, (long)priority, (long)when }, true));
}

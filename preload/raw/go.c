#include "raw/go.h"

#include "calls/convert.h"
#include "calls/syscall.h"
#include "clock/futex.h"
#include "engine/lock.h"
#include "engine/wait_slot.h"
#include "raw/threads.h"

/* The runtime's own constants. */
#define SYSMONS_FIRST_NAP tc_nanos(20000)
#define SYSMONS_LONGEST_SLEEP tc_seconds(60)
#define TO_PREEMPT tc_millis(10)
#define TO_ASK_AGAIN tc_nanos(100000)

/* An advance ends so many naps at one instant. After that, sysmon is waiting for time to pass. */
enum { MOST_NAPS_AT_AN_INSTANT = 200 };

static uintptr_t nap_instruction;
static _Atomic pid_t rounding_poller;

static struct {
	const struct tc_raw_thread *_Atomic thread;
	tc_time napped; /* since it last slept */
	tc_time instant;
	unsigned ended_at_instant;
} sysmon;

void tc_go_begin(uintptr_t nap_site)
{
	nap_instruction = nap_site;
}

static bool is_frozen(const struct tc_clock *clock)
{
	return tc_page_copy(clock->page, clock->page->sequence)->rate[TC_MONO] == 0;
}

/* It shows as a wait that is due, so that an advance ends it before it moves the clock on. Returns
 * whether one did. */
static bool nap(struct tc_clock *clock, tc_time span)
{
	struct tc_wait_slot slot = { .tid = tc_raw_thread_here()->tid };
	const tc_time end = tc_add(tc_real_now(), span);
	const _Atomic uint32_t no_slot = 0;

	struct tc_deadline now = tc_deadline_in(clock, TC_ZERO);
	if (clock->table && tc_wait_slot_publish(&slot, clock, &now, "usleep", TC_BY_FUTEX))
		tc_sys_futex_wait(&slot.entry->state, slot.state, &end);
	else
		tc_sys_futex_wait(&no_slot, 0, &end);

	bool was_ended = tc_wait_slot_wake_sent(&slot);
	tc_wait_slot_release(&slot);
	return was_ended;
}

/* Go waits a whole millisecond for a timer that is due sooner. sysmon wakes on the dot, so it has
 * that thread look again, with the signal that Go preempts by. */
static void hurry_poller(const struct tc_clock *clock)
{
	pid_t poller = rounding_poller;

	if (poller && is_frozen(clock))
		tc_sys(SYS_tgkill, tc_sys_pid(), poller, SIGURG);
}

/* sysmon sees the time that it has napped after every other nap. In between it sees the true time,
 * or it would take a timer for overdue and never go to sleep. */
static bool nap_as_sysmon(struct tc_clock *clock, tc_time span)
{
	struct tc_raw_thread *thread = tc_raw_thread_here();
	tc_time instant = tc_clock_line(clock, TC_MONO);

	if (!tc_equal(instant, sysmon.instant))
		sysmon.ended_at_instant = 0;
	sysmon.instant = instant;
	if (sysmon.ended_at_instant >= MOST_NAPS_AT_AN_INSTANT)
		return false;
	if (nap(clock, span)) {
		/* All else is blocked, so it would have napped on until it had something to do. */
		span = TO_PREEMPT;
		sysmon.ended_at_instant++;
		hurry_poller(clock);
	}
	sysmon.napped = tc_add(sysmon.napped, span);
	thread->ahead = !thread->ahead && is_frozen(clock) ? tc_to_nanos(sysmon.napped) : 0;
	return true;
}

static bool take_nap(struct tc_clock *clock, tc_time span)
{
	const struct tc_raw_thread *thread = tc_raw_thread_here(), *nobody = NULL;

	if (tc_equal(span, SYSMONS_FIRST_NAP))
		atomic_compare_exchange_strong(&sysmon.thread, &nobody, thread);
	if (thread == sysmon.thread)
		return nap_as_sysmon(clock, span);
	nap(clock, span);
	return true;
}

/* Until the next timer, or for a minute if that is further off. */
static long sleep_as_sysmon(struct tc_clock *clock, struct tc_raw_call *call, tc_time span)
{
	struct tc_raw_thread *thread = tc_raw_thread_here();
	bool is_routine = tc_equal(span, SYSMONS_LONGEST_SLEEP);

	if (!is_routine)
		span = tc_add(span, tc_nanos(thread->ahead));
	thread->ahead = 0;
	sysmon.napped = TC_ZERO;
	tc_thread.role = is_routine ? "go:sysmon" : NULL;

	long result = tc_syscall(
		SYS_futex, (long[6]){ call->args[0], call->args[1], call->args[2], (long)&span });
	if (result == -ETIMEDOUT)
		hurry_poller(clock);
	return result;
}

/* A thread that stops the world asks the others again after this wait, if its next reading of the
 * clock shows that the time is up. */
static long wait_to_ask_again(struct tc_raw_call *call)
{
	struct tc_raw_thread *thread = tc_raw_thread_here();
	long result = tc_sys_with(SYS_futex, call->args);

	if (result == -ETIMEDOUT && *(_Atomic uint32_t *)call->args[0] == (uint32_t)call->args[2]) {
		thread->ahead = tc_to_nanos(TO_ASK_AGAIN);
		thread->is_ahead_once = true;
	}
	return result;
}

static bool wait_on_futex(struct tc_clock *clock, struct tc_raw_call *call)
{
	const struct timespec *timeout = (const void *)call->args[3];

	if ((int)call->args[1] != (TC_FUTEX_WAIT | TC_FUTEX_PRIVATE) || !tc_valid_span(timeout))
		return false;
	if (tc_raw_thread_here() == sysmon.thread)
		call->number = sleep_as_sysmon(clock, call, tc_from_timespec(*timeout));
	else if (tc_equal(tc_from_timespec(*timeout), TO_ASK_AGAIN) && is_frozen(clock))
		call->number = wait_to_ask_again(call);
	else
		return false;
	return true;
}

bool tc_go_call(struct tc_raw_call *call)
{
	struct tc_clock *clock = tc_clock_here();

	if (!nap_instruction || !clock)
		return false;
	if (call->instruction == nap_instruction) {
		if (!take_nap(clock, tc_from_timespec(*(const struct timespec *)call->args[0])))
			return false;
		call->number = 0;
		return true;
	}
	if (call->number == SYS_epoll_pwait && (int)call->args[3] == 1) {
		rounding_poller = tc_raw_thread_here()->tid;
		call->number = tc_syscall(call->number, call->args);
		rounding_poller = 0;
		return true;
	}
	return call->number == SYS_futex && wait_on_futex(clock, call);
}

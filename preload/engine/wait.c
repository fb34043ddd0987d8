/* Everything here runs with all signals blocked, except the real call itself. */
#include "engine/wait.h"

#include <pthread.h>
#include <unwind.h>

#include "engine/call_watch.h"
#include "engine/member.h"
#include "engine/recheck_timer.h"
#include "engine/repeat.h"
#include "engine/sandbox.h"
#include "engine/signals.h"
#include "engine/solo.h"
#include "engine/timer.h"
#include "engine/traits.h"

struct wait {
	bool active;
	struct tc_clock *clock;
	struct tc_deadline deadline;
	struct tc_call call;
	enum tc_wake_method wake_by;
	struct tc_traits traits;
	bool repeated;		  /* see repeat.h */
	enum tc_solo_claim claim; /* until it is first published */
	enum tc_deadline_state state;
	tc_time real_limit; /* when the real call should time out */
	bool limit_is_grace;
	bool woken, interrupted; /* during this attempt: a handler refreshed it; one ended it */
	bool may_be_cancelled;	 /* since this attempt began */
	tc_time left; /* when it was interrupted: the handler's own time does not count */
};

/* None of it is on the stack, which cancellation or a longjmp may leave without telling us. */
static TC_THREAD_LOCAL struct {
	struct wait wait;
	struct timespec timeout;
	struct tc_wait_slot wait_slot;
	struct tc_recheck_timer recheck_timer;
	bool wake_arrived;
	bool timed_out; /* the last wait did */
	bool interrupts_next;
	int signal_first;
	/* For each kind of call: how many handlers that interrupt it have run outside a wait. */
	volatile uint32_t handled[TC_CARRIES_ON + 1];
} self;

static pthread_key_t exit_key;
static _Atomic bool has_exit_key;

/* A signal must not outlive its wait, or it would interrupt whatever the thread does next. The slot
 * stays marked until it has come, so that an exec in another thread waits for it too. */
static void withdraw(void)
{
	if (self.wait.wake_by == TC_BY_SIGNAL && !self.wake_arrived &&
	    !tc_wait_slot_forestall_wake(&self.wait_slot) && !tc_signals_take_wake(tc_seconds(1)))
		tc_signals_note_late_wake();
	tc_wait_slot_withdraw(&self.wait_slot);
	self.wake_arrived = false;
}

static void deactivate(void)
{
	withdraw();
	tc_recheck_timer_stop(&self.recheck_timer);
	self.wait.active = false;
}

static void set_timeout(tc_time limit, tc_time real)
{
	clockid_t other = self.wait.call.other_clock;
	tc_time value;

	if (!tc_before(real, limit))
		value = TC_ZERO;
	else if (self.wait.call.form == TC_SPAN)
		value = tc_sub(limit, real);
	else if (self.wait.call.form == TC_ON_REALTIME)
		value = tc_add(tc_real_time(CLOCK_REALTIME), tc_sub(limit, real));
	else if (self.wait.call.form == TC_ON_OTHER_CLOCK)
		value = tc_add(tc_add(tc_real_time(other), tc_real_offset(other)),
			       tc_sub(limit, real));
	else
		value = tc_real_for_kernel(limit);
	self.wait.real_limit = limit;
	self.timeout = tc_to_timespec(value);
}

static bool ends_now(void)
{
	return self.wait.state != TC_PENDING || self.wait.interrupted;
}

static void publish(void)
{
	struct wait *wait = &self.wait;

	/* In this order, since the daemon may turn the first into the second between the two. */
	if (tc_wait_slot_waiting(&self.wait_slot) ||
	    (wait->wake_by == TC_BY_SIGNAL && tc_wait_slot_wake_sent(&self.wait_slot) &&
	     !self.wake_arrived))
		return;
	self.wake_arrived = false;
	self.wait_slot.claim = wait->claim;
	wait->claim = TC_NO_CLAIM;
	self.wait_slot.traits = wait->traits;
	self.wait_slot.last_end = wait->repeated   ? TC_REPEATS
				  : self.timed_out ? TC_AFTER_TIMEOUT
						   : TC_AFTER_EVENT;
	tc_wait_slot_publish(&self.wait_slot, wait->clock, &wait->deadline, wait->call.name,
			     wait->wake_by);
}

/* Without a timer, a recheck is a spurious wake-up. So it is left out if the daemon will wake us,
 * or if all that could be missed is a change of faketime settings during a short wait. */
static bool can_skip_recheck(const struct tc_deadline_status *status)
{
	if (*self.wait.clock->path)
		return tc_member_await_contact(self.wait.clock);
	return tc_before(status->real_end, tc_add(status->real, tc_seconds(60)));
}

/* Has the real call return, or the recheck timer fire, when the wait ends or must be checked again.
 */
static void limit_attempt(const struct tc_deadline_status *status, tc_time recheck)
{
	struct wait *wait = &self.wait;
	tc_time limit = tc_min(recheck, status->real_end);
	bool finite = tc_before(limit, TC_NEVER);

	/* The kernel restarts a wait for a PI mutex or a queue by itself, with a 32-bit glibc's
	 * copy. Only a timeout that is too long to be narrowed stays ours. */
	if (TC_HAS_TIME32 && finite && wait->call.interruption != TC_INTERRUPTS &&
	    tc_recheck_timer_set(&self.recheck_timer, limit))
		limit = TC_NEVER;
	else if (finite && tc_before(limit, status->real_end) && wait->call.only_once &&
		 (tc_recheck_timer_set(&self.recheck_timer, limit) || can_skip_recheck(status)))
		limit = status->real_end;
	wait->limit_is_grace = status->by_grace && tc_equal(limit, status->real_end);
	set_timeout(limit, status->real);
}

/* Brings the slot and the real timeout into line with the clock. */
static void refresh(void)
{
	struct wait *wait = &self.wait;
	struct tc_deadline_status status = tc_deadline_check(wait->clock, &wait->deadline);
	tc_time recheck = TC_NEVER;

	/* An advance ends it without moving the clock, so that the date stays on the dot. */
	if (wait->repeated && status.by_grace && tc_wait_slot_wake_sent(&self.wait_slot))
		status.state = TC_ENDED_BY_GRACE;
	if (status.state == TC_PENDING && !ends_now()) {
		publish();
		recheck = tc_wait_slot_recheck(&self.wait_slot, wait->clock, wait->wake_by);
		status = tc_deadline_check(wait->clock, &wait->deadline);
	}
	if (wait->state == TC_PENDING)
		wait->state = status.state;
	if (ends_now())
		set_timeout(TC_ZERO, TC_ZERO);
	else
		limit_attempt(&status, recheck);
}

static void refresh_in_handler(bool changed)
{
	refresh();
	if (self.wait.wake_by == TC_BY_SIGNAL)
		tc_recheck_timer_resend(&self.recheck_timer, changed, ends_now());
}

void tc_wait_on_wake(bool from_daemon)
{
	self.wake_arrived |= from_daemon;
	if (!self.wait.active)
		return;
	self.wait.woken = true;
	refresh_in_handler(from_daemon);
}

void tc_wait_on_thread_exit(void)
{
	tc_signals mask = tc_signals_block_all();

	tc_call_watch_end();
	deactivate();
	tc_wait_slot_release(&self.wait_slot);
	self.wait_slot.tid = 0;
	tc_signals_set(mask);
}

static void on_thread_exit(void *unused)
{
	(void)unused;
	tc_wait_on_thread_exit();
}

void tc_wait_init(void)
{
	has_exit_key = pthread_key_create(&exit_key, on_thread_exit) == 0;
}

static void register_thread(void)
{
	pid_t tid = tc_sys_tid();

	if (self.wait_slot.tid == tid)
		return;
	tc_member_detect_fork();
	tc_sandbox_note_thread();
	self.wait_slot = (struct tc_wait_slot){ .tid = tid };
	self.recheck_timer = (struct tc_recheck_timer){ 0 };
	if (has_exit_key)
		pthread_setspecific(exit_key, &self);
}

static struct wait suspend(void)
{
	struct wait outer = self.wait;

	if (outer.active)
		deactivate();
	return outer;
}

static void resume(const struct wait *outer)
{
	register_thread();
	suspend();
	self.wait = *outer;
	refresh_in_handler(true);
}

static bool interrupts(enum tc_interruption kind, bool restarts)
{
	return kind == TC_INTERRUPTS || (kind == TC_INTERRUPTS_UNLESS_RESTARTED && !restarts);
}

static void count_handler(bool restarts)
{
	for (size_t kind = 0; kind < TC_LENGTH(self.handled); kind++)
		self.handled[kind] += interrupts((enum tc_interruption)kind, restarts);
}

void tc_wait_run_handler(void (*handler)(int, siginfo_t *, void *), bool restarts, int number,
			 siginfo_t *info, void *context)
{
	if (!self.wait.active) {
		handler(number, info, context);
		if (number != SIGSYS) /* that one comes from a sandbox, in place of a call */
			count_handler(restarts);
		return;
	}

	tc_signals mask = tc_signals_block_all();
	struct wait outer = suspend();
	outer.claim = TC_NO_CLAIM;
	if (outer.active && !outer.interrupted)
		outer.left = tc_deadline_left(outer.clock, &outer.deadline);
	tc_signals_set(mask);

	handler(number, info, context);
	if (!outer.active)
		return;

	/* The return from the signal restores the mask. */
	tc_signals_block_all();
	outer.woken = true;
	outer.interrupted |= interrupts(outer.call.interruption, restarts);
	resume(&outer);
}

void tc_wait_on_cancel_signal(void)
{
	struct wait *wait = &self.wait;

	/* The return from the signal restores the mask. */
	tc_signals_block_all();
	if (!wait->active) {
		count_handler(true);
	} else if (!wait->interrupted && interrupts(wait->call.interruption, true)) {
		wait->left = tc_deadline_left(wait->clock, &wait->deadline);
		wait->interrupted = wait->may_be_cancelled = true;
		refresh_in_handler(true);
	}
}

bool tc_wait_interrupt(void)
{
	self.interrupts_next = !self.wait.active;
	if (!self.wait.active)
		return false;
	self.wait.interrupted = true;
	refresh();
	return true;
}

void tc_wait_signal_before_blocking(int number)
{
	self.signal_first = number;
	if (!self.wait.active)
		return;
	self.wait.woken = true;
	set_timeout(TC_ZERO, TC_ZERO);
}

void tc_wait_forget_interruption(void)
{
	self.signal_first = 0;
	self.interrupts_next = false;
}

/* Whether the attempt's result is the wait's, which this may change to what the program should
 * see. If not, it ended for a reason of our own making. */
static bool is_over(long *result)
{
	struct wait *wait = &self.wait;

	if (*result != wait->call.timed_out && *result != -EINTR)
		return true;
	/* A cancellation point must not return EINTR, so it gets one more attempt in which to act.
	 */
	if (wait->may_be_cancelled)
		return false;
	if (wait->interrupted) {
		*result = -EINTR;
		return true;
	}
	if (*result == -EINTR && !wait->woken)
		return true;
	if (wait->state == TC_PENDING)
		wait->state = tc_deadline_check(wait->clock, &wait->deadline).state;
	if (wait->state != TC_PENDING) {
		*result = wait->call.timed_out;
		return true;
	}

	/* Too early for a timeout, so it is the other EAGAIN: that of IPC_NOWAIT. */
	if (*result == -EAGAIN && !wait->woken && tc_before(tc_real_now(), wait->real_limit))
		return true;
	if (!wait->call.only_once)
		return false;

	/* The clock changed under a call that cannot be repeated. Grace may end it anyway, and
	 * otherwise it is a spurious wake-up, which callers must expect. */
	if (wait->limit_is_grace && !tc_before(tc_real_now(), wait->real_limit))
		wait->state = TC_ENDED_BY_GRACE;
	else
		*result = 0;
	return true;
}

static _Unwind_Reason_Code __attribute__((used)) on_unwind(int version, _Unwind_Action action)
{
	(void)version;
	if (action & _UA_CLEANUP_PHASE) {
		tc_signals mask = tc_signals_block_all();
		deactivate();
		tc_signals_set(mask);
	}
	return _URC_CONTINUE_UNWIND;
}

/* Cancellation unwinds through here, and the wait must be over before the program cleans up. A
 * personality routine hears of that with no libgcc_s to link, and leaves no record on the stack
 * for a longjmp to strand. */
static __attribute__((noinline)) long attempt(const struct tc_call *call, tc_signals open)
{
#if defined(__GCC_HAVE_DWARF2_CFI_ASM) && !defined(__arm__)
	__asm__(".cfi_personality 0x1b, on_unwind"); /* as a relative address */
#endif
	tc_signals_set(open);
	long result = call->attempt(call->args, &self.timeout);
	tc_signals_block_all();
	return result;
}

static tc_time time_left(long result)
{
	const struct wait *wait = &self.wait;

	if (result == wait->call.timed_out)
		return TC_ZERO;
	return wait->interrupted ? wait->left : tc_deadline_left(wait->clock, &wait->deadline);
}

/* Whether the deadline came while the thread spun, in place of making the call. */
static bool ends_in_spin(void)
{
	struct wait *wait = &self.wait;
	const enum tc_wake_method wake_by = wait->wake_by;

	if (!wait->claim || !tc_solo_spins(&self.wait_slot) ||
	    tc_deadline_check(wait->clock, &wait->deadline).state != TC_PENDING)
		return false;
	wait->wake_by = TC_BY_SPINNING;
	publish();
	if (tc_deadline_check(wait->clock, &wait->deadline).state == TC_PENDING)
		tc_solo_spin(&self.wait_slot);
	wait->state = tc_deadline_check(wait->clock, &wait->deadline).state;
	withdraw();
	wait->wake_by = wake_by;
	return ends_now();
}

static long attempt_until_over(const struct tc_call *call, tc_signals open)
{
	long result;

	if (ends_in_spin())
		return call->timed_out;
	do {
		self.wait.woken = self.wait.may_be_cancelled = false;
		refresh();
		if (self.signal_first)
			tc_sys(SYS_tgkill, tc_sys_pid(), self.wait_slot.tid, self.signal_first);
		self.signal_first = 0;
		result = attempt(call, open);
	} while (!is_over(&result));
	return result;
}

/* A timer that is due by the end of the wait has natively fired by then, and may be the very thing
 * that the call waits for. */
static long attempt_after_timers(const struct tc_call *call, tc_signals open)
{
	uint32_t firings = tc_timers_firings();
	long result = attempt_until_over(call, open);

	if (result != call->timed_out)
		return result;
	tc_timers_catch_up(self.wait.clock);
	return firings != tc_timers_firings() && call->probe ? attempt_until_over(call, open)
							     : result;
}

static struct wait new_wait(struct tc_clock *clock, const struct tc_deadline *asked,
			    const struct tc_call *call, enum tc_wake_method wake_by, bool repeated)
{
	struct wait wait = { .active = true,
			     .clock = clock,
			     .deadline = *asked,
			     .call = *call,
			     .wake_by = wake_by,
			     .interrupted = self.interrupts_next,
			     .left = asked->length,
			     .traits = tc_traits_here(clock),
			     .repeated = repeated || tc_repeat_by_deadline(clock, call, asked) };

	if (wait.repeated)
		wait.deadline = tc_repeat_deadline(clock, asked);
	else if (tc_positive(asked->length))
		wait.deadline.at = tc_add(asked->at, tc_nanos(wait.traits.lag));
	wait.deadline.own_grace = wait.traits.own_grace;
	return wait;
}

/* How things stood when the program made its call, before the probe. */
struct entry {
	uint32_t handled;
	bool was_watched;
};

static struct entry enter(const struct tc_call *call, bool pauses_watch)
{
	struct entry entry = { .handled = self.handled[call->interruption] };

	entry.was_watched = pauses_watch && tc_call_watch_pause();
	return entry;
}

/* Natively the call would have been in the kernel by then. Programs that check a handler's flag and
 * then wait rely on that. */
static bool is_interrupted_since(struct entry entry, const struct tc_call *call)
{
	return self.handled[call->interruption] != entry.handled;
}

static long block(struct tc_clock *clock, const struct tc_deadline *asked,
		  const struct tc_call *call, enum tc_wake_method wake_by, bool repeated,
		  struct entry entry, tc_time *left)
{
	const uint32_t firings = tc_timers_firings();
	const struct tc_deadline *deadline = &self.wait.deadline;
	int saved = errno;

	if (wake_by == TC_BY_SIGNAL)
		tc_signals_expect_wake();
	tc_signals mask = tc_signals_block_all();
	tc_signals open = wake_by == TC_BY_SIGNAL ? mask & ~tc_signal_bit(TC_WAKE_SIGNAL) : mask;
	if (!entry.was_watched) /* or else it cannot have forked */
		register_thread();

	/* There is an outer wait only under a handler that we did not see installed, or in the
	 * clean-up of a cancelled thread. */
	struct wait outer = suspend();
	self.wait = new_wait(clock, asked, call, wake_by, repeated);
	self.wait.interrupted |= !repeated && is_interrupted_since(entry, call);
	const uint32_t slot_before = self.wait_slot.state;
	if (call->only_looks && !self.wait.repeated && !self.wait.interrupted && !self.signal_first)
		self.wait.claim = tc_solo_claim(&self.wait_slot, clock, entry.was_watched);
	long result = attempt_after_timers(call, open);

	self.timed_out = result == call->timed_out;
	tc_repeat_note_end(call, asked, self.timed_out ? deadline : NULL);
	if (left)
		*left = time_left(result);
	deactivate();
	if (self.wait.state != TC_REACHED)
		tc_deadline_credit(clock, deadline, self.wait.state == TC_ENDED_BY_GRACE);
	if (tc_positive(deadline->length))
		tc_thread.monotonic_reads = 0;
	tc_thread.last_wait = deadline->length;
	if (outer.active)
		resume(&outer);
	tc_solo_leave_wait(&self.wait_slot, mask,
			   call->only_looks && self.timed_out &&
				   self.wait_slot.state != slot_before && !outer.active &&
				   firings == tc_timers_firings());
	errno = saved;
	return result;
}

/* Most calls find what they came for, and bad arguments get the real call's own error. */
static bool done_at_once(const struct tc_call *call, long *result)
{
	struct timespec none = { 0 };
	int saved = errno;

	if (!call->probe)
		return false;
	*result = call->probe(call->args, &none);
	if (*result != call->timed_out)
		tc_call_watch_end();
	errno = saved;
	return *result != call->timed_out;
}

long tc_wait(struct tc_clock *clock, const struct tc_deadline *deadline, const struct tc_call *call)
{
	const struct entry entry = enter(call, false);
	long result;

	if (done_at_once(call, &result))
		return result;
	return block(clock, deadline, call, TC_BY_SIGNAL, false, entry, NULL);
}

long tc_wait_for(struct tc_clock *clock, tc_time span, const struct tc_call *call, tc_time *left)
{
	const bool is_zero = !tc_positive(span);
	const struct entry entry = enter(call, !is_zero && call->only_looks);
	long result;

	if (left)
		*left = span;
	if (is_zero) {
		tc_timers_catch_up(clock);
		result = call->attempt(call->args, &(struct timespec){ 0 });
		if (result != call->timed_out || !tc_repeat_by_zero_span(clock, call))
			return result;
	} else if (done_at_once(call, &result)) {
		return result;
	}

	struct tc_deadline deadline = tc_deadline_in(clock, span);
	return block(clock, &deadline, call, TC_BY_SIGNAL, is_zero, entry, is_zero ? NULL : left);
}

const struct tc_wait_slot *tc_wait_own_slot(void)
{
	return &self.wait_slot;
}

tc_time tc_wait_on_slot(struct tc_clock *clock, const struct tc_deadline *deadline,
			const struct tc_call *call)
{
	tc_time left;

	block(clock, deadline, call, TC_BY_FUTEX, false, enter(call, true), &left);
	return left;
}

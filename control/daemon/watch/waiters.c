#include "daemon/watch/waiters.h"

#include "clock/stream.h"
#include "daemon/store/page_writer.h"
#include "daemon/store/store.h"
#include "daemon/watch/idle.h"
#include "daemon/watch/replies.h"

static struct tc_waiter waiters[TC_SLOTS];
static uint32_t waiters_end;
static void (*change_hook)(struct tc_waiter *), (*retire_hook)(struct tc_waiter *);

void tc_waiters_follow(void (*on_change)(struct tc_waiter *), void (*on_retire)(struct tc_waiter *))
{
	change_hook = on_change;
	retire_hook = on_retire;
}

struct tc_waiter *tc_waiter_next(struct tc_waiter *waiter)
{
	waiter = waiter ? waiter + 1 : waiters;
	return waiter < waiters + waiters_end ? waiter : NULL;
}

static struct tc_slot *slot_of(const struct tc_waiter *waiter)
{
	return &tc_store.table->slots[waiter - waiters];
}

static struct tc_member *entry_of(const struct tc_waiter *waiter)
{
	return &tc_store.table->members[waiter->owner % TC_MEMBERS];
}

bool tc_waiter_pending(const struct tc_waiter *waiter)
{
	return (waiter->state & TC_PHASE_MASK) != TC_PHASE_IDLE && !waiter->woken &&
	       tc_member_known(waiter->owner);
}

bool tc_waiter_unmoved(const struct tc_waiter *waiter, uint32_t state)
{
	uint32_t now = slot_of(waiter)->state;

	return tc_member_known(waiter->owner) && (now == tc_with_phase(state, TC_PHASE_WAITING) ||
						  now == tc_with_phase(state, TC_PHASE_POKED));
}

tc_time tc_waiter_due(const struct tc_waiter *waiter, const struct tc_timeline *now)
{
	return tc_add(now->at[TC_WALL],
		      tc_sub(waiter->notice.deadline, now->at[waiter->notice.line]));
}

bool tc_waiter_graced(const struct tc_waiter *waiter)
{
	return !tc_before(
		tc_grace_of(waiter->notice.traits.own_grace, tc_store.state.settings.grace),
		waiter->notice.length);
}

bool tc_waiter_is_sleeper(const struct tc_waiter *waiter, const struct tc_timeline *now)
{
	tc_time grace = tc_store.state.settings.grace;

	if (tc_equal(grace, TC_NEVER))
		grace = TC_DEFAULT_SETTINGS.grace;
	grace = tc_grace_of(waiter->notice.traits.own_grace, grace);
	return tc_waiter_pending(waiter) && tc_before(grace, waiter->notice.length) &&
	       tc_in_calendar(tc_waiter_due(waiter, now));
}

/* Keeps idle.c's view of which threads are in a wait, and how many of those are plain sleeps. */
static void mark_thread(struct tc_waiter *waiter, struct tc_process *process, bool in_wait)
{
	struct tc_task *task = tc_process_task(process, waiter->marked.tid, false);

	if (task)
		task->in_wait = in_wait;
	if (waiter->marked.sleeps && waiter->marked.tid != process->pid)
		process->sleepers += in_wait ? 1 : -(process->sleepers > 0);
	waiter->marked.pid = in_wait ? process->pid : 0;
	tc_idle_mark_changed(process, NULL);
}

static void tell_idle(struct tc_waiter *waiter)
{
	const struct tc_known_member *member = tc_member_known(waiter->owner);
	struct tc_process *marked = waiter->marked.pid ? tc_process_find(waiter->marked.pid) : NULL;

	if (marked)
		mark_thread(waiter, marked, false);
	waiter->marked.pid = 0;
	if (tc_waiter_pending(waiter) && member->process && !member->foreign &&
	    waiter->notice.poke != TC_POKE_BELL) {
		waiter->marked.tid = waiter->notice.tid;
		waiter->marked.sleeps = waiter->notice.poke == TC_POKE_FUTEX;
		mark_thread(waiter, member->process, true);
	}
}

static void set_state(struct tc_waiter *waiter, uint32_t state, bool woken)
{
	waiter->state = state;
	waiter->woken = woken;
	tell_idle(waiter);
	if (change_hook)
		change_hook(waiter);
}

static bool is_sound(struct tc_notice *notice)
{
	notice->call[sizeof(notice->call) - 1] = '\0';
	if (!notice->revision)
		notice->traits = (struct tc_traits){ 0 };
	return tc_sane(notice->deadline) && tc_sane(notice->length) && notice->line <= TC_MONO &&
	       notice->poke <= TC_POKE_BELL && notice->tid > 0;
}

static void retire(struct tc_waiter *waiter)
{
	set_state(waiter, TC_PHASE_IDLE, false);
	if (retire_hook)
		retire_hook(waiter);
	*waiter = (struct tc_waiter){ 0 };
}

static void read_slot(uint32_t index)
{
	const struct tc_slot *slot = &tc_store.table->slots[index];
	struct tc_waiter *waiter = &waiters[index];
	uint32_t state = slot->state, owner = slot->owner, token = slot->token;
	struct tc_notice notice = slot->notice;

	if (index >= waiters_end)
		waiters_end = index + 1;
	tc_replies_note_slot(index);

	/* A slot in mid-change is marked again when its owner has finished. */
	atomic_thread_fence(memory_order_acquire);
	if (slot->state != state || owner < TC_MEMBERS || slot->link == TC_STREAM_LINK ||
	    !is_sound(&notice))
		state = TC_PHASE_IDLE;
	if (owner != waiter->owner || token != waiter->token) {
		retire(waiter);
		waiter->owner = owner;
		waiter->token = token;
	}
	/* Its process's entry was made first, but may have been missed by as little. */
	if (state != TC_PHASE_IDLE && !tc_member_known(owner))
		tc_members_take_changes();
	if (state != TC_PHASE_IDLE && entry_of(waiter)->state == TC_MEMBER_LEAVING)
		state = TC_PHASE_IDLE;
	/* Whether it has been poked is for the slot to say, when it matters. */
	if ((state & TC_PHASE_MASK) == TC_PHASE_POKED)
		state = tc_with_phase(state, TC_PHASE_WAITING);
	if (state == waiter->state)
		return;

	if ((state & TC_PHASE_MASK) != TC_PHASE_IDLE) {
		struct tc_timeline now = tc_page_writer_now();

		waiter->notice = notice;
		waiter->seen_real = now.anchor;
		waiter->seen_left = tc_until(now.at[notice.line], notice.deadline);
	}
	set_state(waiter, state, false);
}

bool tc_waiters_take_changes(void)
{
	bool members = tc_members_take_changes();

	return tc_pool_take_changes(&tc_store.table->slot_pool, read_slot) || members;
}

static bool is_abandoned(struct tc_waiter *waiter)
{
	if (waiter->owner >= TC_MEMBERS)
		return entry_of(waiter)->id != waiter->owner;
	if (waiter->owner && !(waiter->owner == TC_SHARED_OWNER && waiter->linked))
		return tc_stays_suspect(&waiter->suspect_since);
	waiter->suspect_since = 0;
	return false;
}

void tc_waiters_sweep(void)
{
	struct tc_table *table = tc_store.table;
	uint32_t end = tc_pool_end(&table->slot_pool);

	tc_processes_sweep();
	tc_members_sweep();
	for (uint32_t i = 0; i < end || i < waiters_end; i++) {
		read_slot(i);
		waiters[i].linked = false;
	}
	TC_EACH_WAITER(waiter) {
		uint32_t link = slot_of(waiter)->link;
		if (link && link <= waiters_end && tc_member_known(waiter->owner))
			waiters[link - 1].linked = true;
	}
	TC_EACH_WAITER(waiter) {
		if (!is_abandoned(waiter))
			continue;
		/* If a sleeper is there after all, it will find itself another slot. */
		tc_table_free_slot(table, slot_of(waiter), waiter->owner);
		tc_sys_futex_wake(&slot_of(waiter)->state);
		retire(waiter);
	}
}

/* On a shared clock a stranger can write any slot, even one for a process that has since become
 * a program which the signal would kill. */
static bool catches_wake_signal(struct tc_process *process)
{
	/* Asking is slow, so one answer serves all of its threads that wake together. */
	tc_time real = tc_real_now();

	if (tc_before(real, process->catches_until))
		return true;
	if (!(tc_proc_status(process->pid, process->pid, "SigCgt", 16) >> (TC_WAKE_SIGNAL - 1)))
		return false;
	process->catches_until = tc_add(real, tc_nanos(100000));
	return true;
}

static bool is_safe_to_signal(const struct tc_waiter *waiter, struct tc_process *process)
{
	return entry_of(waiter)->state != TC_MEMBER_LEAVING &&
	       (!tc_store.state.settings.share || catches_wake_signal(process));
}

static bool deliver(const struct tc_waiter *waiter, const struct tc_known_member *member)
{
	struct tc_process *process = member->process;
	bool by_thread = process && waiter->notice.poke != TC_POKE_BELL;
	struct tc_task *task =
		by_thread ? tc_process_task(process, waiter->notice.tid, member->foreign) : NULL;

	if (process) {
		tc_idle_mark_changed(process, task);
		process->timer_fired |= !by_thread;
	}
	if (task)
		task->woken = true;
	if (waiter->notice.poke == TC_POKE_FUTEX)
		tc_sys_futex_wake(&slot_of(waiter)->state);
	else if (waiter->notice.poke == TC_POKE_BELL)
		tc_bell_ring(&entry_of(waiter)->bell);
	else
		return process && (task || !member->foreign) &&
		       is_safe_to_signal(waiter, process) &&
		       tc_process_wake(process, task ? task->tid : waiter->notice.tid);
	return true;
}

static bool can_reach(const struct tc_waiter *waiter, const struct tc_known_member *member)
{
	return member &&
	       (waiter->notice.poke != TC_POKE_SIGNAL || member->contact == TC_CONTACT_SIGNAL);
}

static bool poke(const struct tc_waiter *waiter)
{
	const struct tc_known_member *member = tc_member_known(waiter->owner);
	uint32_t waiting = tc_with_phase(waiter->state, TC_PHASE_WAITING);
	uint32_t poked = tc_with_phase(waiter->state, TC_PHASE_POKED), seen = waiting;

	if (!can_reach(waiter, member))
		return false;
	/* Once it is marked, the thread stays in its wait until the signal has come. */
	if (!atomic_compare_exchange_strong(&slot_of(waiter)->state, &seen, poked))
		return true;
	if (!deliver(waiter, member)) {
		atomic_compare_exchange_strong(&slot_of(waiter)->state, &poked, waiting);
		return false;
	}
	return true;
}

bool tc_waiter_wake(struct tc_waiter *waiter)
{
	if (!poke(waiter))
		return false;
	set_state(waiter, waiter->state, true);
	return true;
}

void tc_waiters_notify(enum tc_whom whom)
{
	struct tc_timeline now = tc_page_writer_now();

	tc_waiters_take_changes();
	TC_EACH_WAITER(waiter) {
		if (!tc_waiter_pending(waiter))
			continue;
		if (!tc_before(now.at[TC_WALL], tc_waiter_due(waiter, &now)))
			tc_waiter_wake(waiter);
		else if (whom == TC_WAKE_ALL ||
			 (whom == TC_WAKE_GRACED_TOO && tc_waiter_graced(waiter)))
			poke(waiter);
	}
}

void tc_waiters_start(void)
{
	tc_waiters_sweep();
	TC_EACH_WAITER(waiter) {
		const struct tc_known_member *member = tc_member_known(waiter->owner);

		if (can_reach(waiter, member) && tc_waiter_pending(waiter) &&
		    slot_of(waiter)->state == tc_with_phase(waiter->state, TC_PHASE_POKED))
			deliver(waiter, member);
	}
	tc_waiters_notify(TC_WAKE_ALL);
}

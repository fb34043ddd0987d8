#include "daemon/watch/waiters.h"

#include <stdlib.h>

#include "clock/futex.h"
#include "daemon/watch/idle.h"
#include "text/printable.h"

struct tc_waiter *tc_waiter_next(const struct tc_waiters *waiters, const struct tc_waiter *waiter)
{
	size_t next = waiter ? (size_t)(waiter->slot - waiters->store->table->slots) + 1 : 0;

	return next < waiters->by_slot.count ? waiters->by_slot.at[next] : NULL;
}

static struct tc_waiter *waiter_at(struct tc_waiters *waiters, uint32_t index)
{
	while (waiters->by_slot.count <= index) {
		struct tc_waiter *added = tc_allocated(calloc(1, sizeof(*added)));

		added->set = waiters;
		added->slot = &waiters->store->table->slots[waiters->by_slot.count];
		TC_ARRAY_APPEND(waiters->by_slot, added);
	}
	return waiters->by_slot.at[index];
}

static struct tc_member *entry_of(const struct tc_waiter *waiter)
{
	return tc_member_entry(waiter->set->members, waiter->owner);
}

static const struct tc_settings *settings_of(const struct tc_waiter *waiter)
{
	return &waiter->set->store->state.settings;
}

const struct tc_known_member *tc_waiter_member(const struct tc_waiter *waiter)
{
	return tc_member_known(waiter->set->members, waiter->owner);
}

struct tc_process *tc_waiter_process(const struct tc_waiter *waiter)
{
	const struct tc_known_member *member = tc_waiter_member(waiter);

	return member ? member->process : NULL;
}

json_t *tc_waiter_describe(const struct tc_waiter *waiter)
{
	struct tc_process *process = tc_waiter_process(waiter);
	const struct tc_task *task = process && tc_waiter_member(waiter)->foreign
					     ? tc_process_task(process, waiter->record.tid, true)
					     : NULL;
	json_t *who = tc_member_describe(waiter->set->members, waiter->owner);
	char call[4 * sizeof(waiter->record.call)];
	json_t *json = json_pack("{s:O,s:i,s:O,s:s}", "pid", json_object_get(who, "pid"), "tid",
				 task ? tc_home_id(task->tid) : waiter->record.tid, "program",
				 json_object_get(who, "program"), "call",
				 tc_printable(waiter->record.call, call, sizeof(call)));

	json_decref(who);
	return json;
}

bool tc_waiter_pending(const struct tc_waiter *waiter)
{
	return (waiter->state & TC_PHASE_MASK) != TC_PHASE_IDLE && !waiter->woken &&
	       tc_waiter_member(waiter);
}

bool tc_waiter_unmoved(const struct tc_waiter *waiter, uint32_t state)
{
	uint32_t now = waiter->slot->state;

	return tc_waiter_member(waiter) && (now == tc_with_phase(state, TC_PHASE_WAITING) ||
					    now == tc_with_phase(state, TC_PHASE_WOKEN));
}

tc_time tc_waiter_due(const struct tc_waiter *waiter, const struct tc_timeline *now)
{
	return tc_add(now->at[TC_WALL],
		      tc_sub(waiter->record.deadline, now->at[waiter->record.line]));
}

bool tc_waiter_graced(const struct tc_waiter *waiter)
{
	return !tc_before(tc_grace_of(waiter->record.traits.own_grace, settings_of(waiter)->grace),
			  waiter->record.length);
}

bool tc_waiter_is_sleeper(const struct tc_waiter *waiter, const struct tc_timeline *now)
{
	tc_time grace = settings_of(waiter)->grace;

	if (tc_equal(grace, TC_NEVER))
		grace = TC_DEFAULT_SETTINGS.grace;
	grace = tc_grace_of(waiter->record.traits.own_grace, grace);
	return tc_waiter_pending(waiter) && tc_before(grace, waiter->record.length) &&
	       tc_in_calendar(tc_waiter_due(waiter, now));
}

/* The first release does not report the signals that one thread sends to another. */
static enum tc_wakers wakers_of(const struct tc_wait_record *record)
{
	if (record->wake_by != TC_BY_FUTEX)
		return TC_ANYONE;
	return record->revision ? TC_NOBODY : TC_OWN_PROCESS;
}

/* Keeps idle.c's view of which threads are in a wait, and who else can end it. */
static void mark_thread(struct tc_waiter *waiter, struct tc_process *process, bool in_wait)
{
	/* A first wait can come before any probe has found the thread, and may be its only one. */
	if (in_wait)
		tc_process_add_task(process, waiter->marked.tid);

	struct tc_task *task = tc_process_task(process, waiter->marked.tid, false);

	if (task) {
		task->in_wait = in_wait;
		task->wakers_in_wait = wakers_of(&waiter->record);
	}
	waiter->marked.pid = in_wait ? process->pid : 0;
	tc_idle_mark_changed(process, task);
}

static void tell_idle(struct tc_waiter *waiter)
{
	const struct tc_known_member *member = tc_waiter_member(waiter);
	struct tc_process *marked =
		waiter->marked.pid
			? tc_process_find(waiter->set->members->processes, waiter->marked.pid)
			: NULL;

	if (marked)
		mark_thread(waiter, marked, false);
	waiter->marked.pid = 0;
	if (tc_waiter_pending(waiter) && member->process && !member->foreign &&
	    waiter->record.wake_by != TC_BY_TIMER_THREAD) {
		waiter->marked.tid = waiter->record.tid;
		mark_thread(waiter, member->process, true);
	}
}

static void set_state(struct tc_waiter *waiter, uint32_t state, bool woken)
{
	const struct tc_waiter_hooks *hooks = &waiter->set->hooks;

	waiter->state = state;
	waiter->woken = woken;
	tell_idle(waiter);
	if (hooks->on_change)
		hooks->on_change(hooks->context, waiter);
}

static bool is_sound(struct tc_wait_record *record)
{
	record->call[sizeof(record->call) - 1] = '\0';
	if (!record->revision) {
		record->traits = (struct tc_traits){ 0 };
		record->claim = TC_NO_CLAIM;
	}
	return tc_sane(record->deadline) && tc_sane(record->length) && record->line <= TC_MONO &&
	       record->wake_by <= TC_BY_SPINNING && record->tid > 0;
}

static void retire(struct tc_waiter *waiter)
{
	const struct tc_waiter_hooks *hooks = &waiter->set->hooks;

	set_state(waiter, TC_PHASE_IDLE, false);
	if (hooks->on_retire)
		hooks->on_retire(hooks->context, waiter);
	*waiter = (struct tc_waiter){ .set = waiter->set, .slot = waiter->slot };
}

static void read_slot(void *context, uint32_t index)
{
	struct tc_waiters *waiters = context;
	struct tc_waiter *waiter = waiter_at(waiters, index);
	const struct tc_slot *slot = waiter->slot;
	uint32_t state = slot->state, owner = slot->owner, token = slot->token;
	struct tc_wait_record record = slot->record;

	waiters->entries_read++;
	waiter->times_read++;
	tc_replies_note_slot(waiters->replies, index);

	/* A slot in mid-change is marked again when its owner has finished. */
	atomic_thread_fence(memory_order_acquire);
	if (slot->state != state || owner < TC_MEMBERS || slot->link == TC_STREAM_LINK ||
	    !is_sound(&record))
		state = TC_PHASE_IDLE;
	if (owner != waiter->owner || token != waiter->token) {
		retire(waiter);
		waiter->owner = owner;
		waiter->token = token;
	}
	/* Its process's entry was made first, but may have been missed by as little. */
	if (state != TC_PHASE_IDLE && !tc_waiter_member(waiter))
		tc_members_take_changes(waiters->members);
	if (state != TC_PHASE_IDLE && entry_of(waiter)->state == TC_MEMBER_LEAVING)
		state = TC_PHASE_IDLE;
	/* Whether it has been woken is for the slot to say, when it matters. */
	if ((state & TC_PHASE_MASK) == TC_PHASE_WOKEN)
		state = tc_with_phase(state, TC_PHASE_WAITING);
	if (state == waiter->state)
		return;

	if ((state & TC_PHASE_MASK) != TC_PHASE_IDLE) {
		struct tc_timeline now = tc_page_writer_now(waiters->page);

		waiter->record = record;
		waiter->seen_real = now.anchor;
		waiter->seen_left = tc_until(now.at[record.line], record.deadline);
	}
	set_state(waiter, state, false);
}

bool tc_waiters_take_changes(struct tc_waiters *waiters)
{
	bool members = tc_members_take_changes(waiters->members);

	waiters->entries_read += members;
	return tc_pool_take_changes(&waiters->store->table->slot_pool, read_slot, waiters) ||
	       members;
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

void tc_waiters_sweep(struct tc_waiters *waiters)
{
	struct tc_table *table = waiters->store->table;
	uint32_t end = tc_pool_end(&table->slot_pool);

	tc_processes_sweep(waiters->members->processes);
	tc_members_sweep(waiters->members);
	for (uint32_t i = 0; i < end || i < waiters->by_slot.count; i++) {
		read_slot(waiters, i);
		waiters->by_slot.at[i]->linked = false;
	}
	TC_EACH_WAITER(waiter, waiters) {
		uint32_t link = waiter->slot->link;
		if (link && link <= waiters->by_slot.count && tc_waiter_member(waiter))
			waiters->by_slot.at[link - 1]->linked = true;
	}
	TC_EACH_WAITER(waiter, waiters) {
		if (!is_abandoned(waiter))
			continue;
		/* If a sleeper is there after all, it will find itself another slot. */
		tc_table_free_slot(table, waiter->slot, waiter->owner);
		tc_sys_futex_wake(&waiter->slot->state);
		retire(waiter);
	}
}

/* On a shared clock another user can write any slot, even one for a process that has since become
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

/* The state is read first: the next program frees the entry, and another may claim it. */
static bool is_safe_to_signal(const struct tc_waiter *waiter, struct tc_process *process)
{
	const struct tc_member *entry = entry_of(waiter);

	return entry->state == TC_MEMBER_ATTACHED && entry->id == waiter->owner &&
	       (!settings_of(waiter)->share || catches_wake_signal(process));
}

static bool deliver(const struct tc_waiter *waiter, const struct tc_known_member *member)
{
	struct tc_process *process = member->process;
	bool by_thread = process && waiter->record.wake_by != TC_BY_TIMER_THREAD;
	struct tc_task *task =
		by_thread ? tc_process_task(process, waiter->record.tid, member->foreign) : NULL;

	if (process) {
		tc_idle_mark_changed(process, task);
		process->timer_fired |= !by_thread;
	}
	if (task)
		task->woken = true;
	/* For one thread only, so that the kernel need not look through a crowd for more. */
	if (waiter->record.wake_by == TC_BY_FUTEX)
		tc_sys(TC_SYS_TIME64(futex), &waiter->slot->state, TC_FUTEX_WAKE, 1);
	else if (waiter->record.wake_by == TC_BY_TIMER_THREAD)
		tc_futex_notify(&entry_of(waiter)->timer_futex);
	else if (waiter->record.wake_by == TC_BY_SIGNAL)
		return process && (task || !member->foreign) &&
		       is_safe_to_signal(waiter, process) &&
		       tc_process_wake(process, task ? task->tid : waiter->record.tid);
	return true;
}

static bool can_reach(const struct tc_waiter *waiter, const struct tc_known_member *member)
{
	return member &&
	       (waiter->record.wake_by != TC_BY_SIGNAL || member->contact == TC_CONTACT_SIGNAL);
}

static bool send_wake(const struct tc_waiter *waiter)
{
	const struct tc_known_member *member = tc_waiter_member(waiter);
	uint32_t waiting = tc_with_phase(waiter->state, TC_PHASE_WAITING);
	uint32_t marked = tc_with_phase(waiter->state, TC_PHASE_WOKEN), seen = waiting;

	if (!can_reach(waiter, member))
		return false;
	/* Once it is marked, the thread stays in its wait until the signal has come. */
	if (!atomic_compare_exchange_strong(&waiter->slot->state, &seen, marked))
		return true;
	if (!deliver(waiter, member)) {
		atomic_compare_exchange_strong(&waiter->slot->state, &marked, waiting);
		return false;
	}
	return true;
}

bool tc_waiter_wake(struct tc_waiter *waiter)
{
	if (!send_wake(waiter))
		return false;
	set_state(waiter, waiter->state, true);
	return true;
}

void tc_waiters_notify(struct tc_waiters *waiters, enum tc_whom whom)
{
	struct tc_timeline now = tc_page_writer_now(waiters->page);

	tc_waiters_take_changes(waiters);
	TC_EACH_WAITER(waiter, waiters) {
		if (!tc_waiter_pending(waiter))
			continue;
		if (!tc_before(now.at[TC_WALL], tc_waiter_due(waiter, &now)))
			tc_waiter_wake(waiter);
		else if (whom == TC_WAKE_ALL ||
			 (whom == TC_WAKE_GRACED_TOO && tc_waiter_graced(waiter)))
			send_wake(waiter);
	}
}

void tc_waiters_start(struct tc_waiters *waiters)
{
	tc_waiters_sweep(waiters);
	TC_EACH_WAITER(waiter, waiters) {
		const struct tc_known_member *member = tc_waiter_member(waiter);

		if (can_reach(waiter, member) && tc_waiter_pending(waiter) &&
		    waiter->slot->state == tc_with_phase(waiter->state, TC_PHASE_WOKEN))
			deliver(waiter, member);
	}
	tc_waiters_notify(waiters, TC_WAKE_ALL);
}

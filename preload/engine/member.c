#include "engine/member.h"

#include <fcntl.h>

#include "clock/buffer.h"
#include "engine/attach.h"
#include "engine/lock.h"
#include "engine/program.h"
#include "engine/signals.h"

struct tc_carried_alarm tc_member_inherited_alarm;

static tc_lock lock;
static uint64_t pid_namespace;

bool tc_member_has_daemon(const struct tc_clock *clock)
{
	return clock->table && !tc_page_copy(clock->page, clock->page->sequence)->released;
}

static bool in_daemons_namespace(const struct tc_clock *clock)
{
	return pid_namespace != 0 && pid_namespace == clock->page->pid_namespace;
}

static struct tc_member *add_entry(struct tc_clock *clock, pid_t pid, enum tc_member_state state,
				   const struct tc_carried_alarm *alarm)
{
	struct tc_member *member =
		tc_member_has_daemon(clock) ? tc_table_claim_member(clock->table) : NULL;
	if (!member)
		return NULL;

	struct tc_buffer program = tc_buffer_in(member->program, sizeof(member->program));
	tc_buffer_add(&program, tc_program_name());
	member->contact = TC_CONTACT_NONE;
	member->pid = pid;
	member->shares_timers = false;
	member->pid_namespace = pid_namespace;
	member->skew = clock->drift;
	member->heartbeat = tc_to_nanos(tc_real_now());
	member->since = tc_real_time(CLOCK_BOOTTIME);
	member->alarm_at = alarm ? alarm->at : TC_ZERO;
	member->alarm_interval = alarm ? alarm->interval : TC_ZERO;
	if (state == TC_MEMBER_ATTACHED) {
		clock->member_proof = tc_member_proof(member->id);
		member->proof_address = (uintptr_t)&clock->member_proof;
	}
	member->state = state;
	tc_table_touch_member(clock->table, member);
	return member;
}

/* Lets a daemon in another container see when we are idle. A directory also leads to the files
 * around it, so the machine's own is never handed to a container. */
static int open_proc_to_pass(const struct tc_clock *clock)
{
	const uint64_t first_namespace = 0xeffffffc;

	if (!pid_namespace || in_daemons_namespace(clock) || pid_namespace == first_namespace ||
	    !tc_namespace_in_proc())
		return -1;
	return tc_sys_open(AT_FDCWD, "/proc", O_PATH | O_DIRECTORY);
}

/* The kernel tells the daemon who is calling, which the table cannot be trusted to. The answer
 * comes in the entry, so there is nothing to wait for. */
static bool send_attach(const struct tc_clock *clock)
{
	char request[64];
	struct tc_buffer line = tc_buffer_in(request, sizeof(request));

	int fd = tc_attach_connect(clock);
	if (fd < 0)
		return false;
	tc_buffer_add(&line, "{\"op\":\"attach\",\"member\":");
	tc_buffer_add_number(&line, clock->member_id);
	tc_buffer_add(&line, "}\n");

	const int proc_fd = open_proc_to_pass(clock);
	long sent = tc_sys_send(fd, request, line.length, proc_fd);
	if (proc_fd >= 0) {
		tc_sys_close(proc_fd);
		if (sent < 0)
			sent = tc_sys_send(fd, request, line.length, -1);
	}
	tc_sys_close(fd);
	return sent > 0;
}

static void add_own_entry(struct tc_clock *clock)
{
	struct tc_member *member = add_entry(clock, clock->pid, TC_MEMBER_ATTACHED, NULL);

	clock->member = NULL;
	clock->member_id = member ? member->id : 0;
	clock->member = member;
	/* From another namespace, our own number for ourselves means nothing to the daemon. */
	if (member && !in_daemons_namespace(clock))
		send_attach(clock);
}

/* An entry under our pid is from before an exec or, if it is old, from a dead process. */
static void inherit_alarm(const struct tc_member *old)
{
	tc_time age = tc_sub(tc_real_time(CLOCK_BOOTTIME), old->since);

	if (old->state == TC_MEMBER_EXPECTED && tc_sane(old->since) && age.sec < 60 &&
	    tc_positive(old->alarm_at) && tc_sane(old->alarm_at) && tc_sane(old->alarm_interval) &&
	    !tc_attached(0))
		tc_member_inherited_alarm =
			(struct tc_carried_alarm){ old->alarm_at, old->alarm_interval };
}

void tc_member_join(struct tc_clock *clock)
{
	const int64_t most_drift = 366 * TC_DAY * TC_NSEC;
	struct tc_table *table = clock->table;
	pid_t parent = (pid_t)tc_sys(SYS_getppid);

	clock->pid = tc_sys_pid();
	pid_namespace = tc_pid_namespace();
	add_own_entry(clock);

	for (uint32_t i = 0; pid_namespace && i < tc_pool_end(&table->member_pool); i++) {
		struct tc_member *old = &table->members[i];
		uint32_t id = old->id;

		if (!id || old == clock->member || old->state == TC_MEMBER_UNFINISHED ||
		    old->pid_namespace != pid_namespace ||
		    (old->pid != clock->pid && old->pid != parent))
			continue;
		int64_t drift = old->skew;
		if (drift < most_drift)
			tc_clock_raise_drift(clock, drift);
		if (old->pid == clock->pid) {
			inherit_alarm(old);
			tc_table_free_member(table, old, id);
		}
	}
}

static bool still_ours(const struct tc_clock *clock)
{
	const struct tc_member *member = clock->member;

	return member && member->id == clock->member_id;
}

struct tc_member *tc_member_of(struct tc_clock *clock)
{
	if (!tc_member_has_daemon(clock))
		return NULL;
	if (!still_ours(clock)) {
		tc_lock_take(&lock);
		if (!still_ours(clock))
			add_own_entry(clock);
		tc_lock_drop(&lock);
	}
	return clock->member;
}

void tc_member_detect_fork(void)
{
	static pid_t checked_pid;
	pid_t pid = tc_sys_pid();
	struct tc_clock *clock;

	tc_lock_take(&lock);
	if (pid != checked_pid)
		tc_real_check_namespace();
	checked_pid = pid;
	for (size_t i = 0; (clock = tc_attached(i)); i++) {
		if (clock->pid == pid)
			continue;
		/* A parent that we can see under its own number shares our namespace. */
		if (tc_sys(SYS_getppid) != clock->pid)
			pid_namespace = tc_pid_namespace();
		clock->pid = pid;
		clock->has_slots = false;
		add_own_entry(clock);
	}
	tc_lock_drop(&lock);
}

struct tc_member *tc_member_expect(struct tc_clock *clock, pid_t pid,
				   const struct tc_carried_alarm *alarm)
{
	tc_note_action();
	return add_entry(clock, pid, TC_MEMBER_EXPECTED, alarm);
}

static void await_signal_delivery(const struct tc_slot *slot)
{
	tc_time limit = tc_add(tc_real_now(), tc_seconds(1));

	while (slot->record.wake_by == TC_BY_SIGNAL &&
	       (slot->state & TC_PHASE_MASK) == TC_PHASE_WOKEN) {
		if (tc_before(limit, tc_real_now())) {
			tc_signals_note_late_wake();
			break;
		}
		tc_sys(SYS_sched_yield);
	}
}

void tc_member_set_leaving(struct tc_clock *clock, bool leaving)
{
	struct tc_table *table = clock->table;

	if (!still_ours(clock))
		return;

	/* The daemon marks a slot as woken, then checks this state, then signals. */
	clock->member->state = leaving ? TC_MEMBER_LEAVING : TC_MEMBER_ATTACHED;
	for (uint32_t i = 0; clock->has_slots && i < tc_pool_end(&table->slot_pool); i++) {
		if (table->slots[i].owner != clock->member_id)
			continue;
		if (leaving)
			await_signal_delivery(&table->slots[i]);
		tc_table_touch_slot(table, &table->slots[i]);
	}
	tc_signals_around_exec(leaving);
}

bool tc_member_await_contact(struct tc_clock *clock)
{
	static _Atomic uint32_t tried_for;
	const struct tc_member *member = tc_member_of(clock);
	const tc_time limit = tc_add(tc_real_now(), tc_seconds(1));

	if (!member || !tc_signals_expect_wake())
		return false;
	if (member->contact == TC_CONTACT_NONE &&
	    atomic_exchange(&tried_for, clock->member_id) != clock->member_id && send_attach(clock))
		while (member->contact == TC_CONTACT_NONE && tc_before(tc_real_now(), limit))
			tc_sys(SYS_sched_yield);
	return member->contact == TC_CONTACT_SIGNAL;
}

bool tc_member_reachable(struct tc_clock *clock, enum tc_wake_method wake_by)
{
	static _Atomic int64_t next_attempt;
	static _Atomic uint32_t sent_for;
	struct tc_member *member = clock->member;

	if (!member)
		return false;

	uint32_t contact = member->contact;
	bool watched = contact == TC_CONTACT_WATCH || in_daemons_namespace(clock);
	if (contact == TC_CONTACT_SIGNAL || (watched && wake_by != TC_BY_SIGNAL))
		return true;

	int64_t now = tc_to_nanos(tc_real_now());
	member->heartbeat = now;
	if (contact == TC_CONTACT_NONE && (sent_for != clock->member_id || now > next_attempt)) {
		sent_for = clock->member_id;
		next_attempt = now + TC_NSEC / 4;
		send_attach(clock);
	}
	return false;
}

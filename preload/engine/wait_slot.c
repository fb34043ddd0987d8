#include "engine/wait_slot.h"

#include "clock/buffer.h"
#include "engine/member.h"
#include "engine/program.h"
#include "engine/signals.h"

/* The daemon frees the slots of a process that it takes for dead, and a child inherits its
 * parent's. */
static bool holds_slot(const struct tc_wait_slot *wait_slot)
{
	return wait_slot->entry && wait_slot->owner == wait_slot->clock->member_id &&
	       wait_slot->entry->owner == wait_slot->owner &&
	       wait_slot->entry->token == wait_slot->token;
}

bool tc_wait_slot_take(struct tc_wait_slot *wait_slot, struct tc_clock *clock)
{
	if (wait_slot->clock != clock)
		tc_wait_slot_release(wait_slot);
	wait_slot->clock = clock;
	if (!tc_member_of(clock)) {
		wait_slot->entry = NULL;
		return false;
	}
	if (holds_slot(wait_slot))
		return true;

	wait_slot->owner = clock->member_id;
	wait_slot->entry = tc_table_claim_slot(clock->table, wait_slot->owner);
	if (!wait_slot->entry)
		return false;
	clock->has_slots = true;
	wait_slot->entry->token = wait_slot->token = atomic_fetch_add(&clock->table->serial, 1);
	wait_slot->entry->link = wait_slot->link;
	wait_slot->state = tc_with_phase(wait_slot->entry->state, TC_PHASE_IDLE);
	wait_slot->entry->state = wait_slot->state;
	return true;
}

static void warn_if_full(const struct tc_clock *clock)
{
	static _Atomic bool warned;

	if (tc_member_has_daemon(clock) && !atomic_exchange(&warned, true))
		tc_warn("clock '", clock->name, "' has no room for a wait of ", tc_program_name(),
			", which an advance will not stop for; its table or its disk is full",
			NULL);
}

bool tc_wait_slot_publish(struct tc_wait_slot *wait_slot, struct tc_clock *clock,
			  const struct tc_deadline *deadline, const char *call,
			  enum tc_wake_method wake_by)
{
	if (!tc_wait_slot_take(wait_slot, clock)) {
		warn_if_full(clock);
		return false;
	}

	/* The daemon takes a deadline only if the state is the same before and after it reads. */
	struct tc_slot *slot = wait_slot->entry;
	slot->state = tc_with_phase(wait_slot->state, TC_PHASE_IDLE);
	atomic_thread_fence(memory_order_release);
	slot->record = (struct tc_wait_record){ .deadline = deadline->at,
						.length = deadline->length,
						.tid = wait_slot->tid,
						.line = (uint8_t)deadline->line,
						.wake_by = (uint8_t)wake_by,
						.revision = TC_RECORD_REVISION,
						.last_end = (uint8_t)wait_slot->last_end,
						.traits = wait_slot->traits,
						.claim = (uint8_t)wait_slot->claim };
	struct tc_buffer name = tc_buffer_in(slot->record.call, sizeof(slot->record.call));
	tc_buffer_add(&name, call);

	wait_slot->state = tc_with_phase(wait_slot->state + TC_PHASE_MASK + 1, TC_PHASE_WAITING);
	atomic_store_explicit(&slot->state, wait_slot->state, memory_order_release);
	tc_table_touch_slot(clock->table, slot);
	return true;
}

bool tc_wait_slot_waiting(const struct tc_wait_slot *wait_slot)
{
	return holds_slot(wait_slot) &&
	       wait_slot->clock->table->members[wait_slot->owner % TC_MEMBERS].id ==
		       wait_slot->owner &&
	       wait_slot->entry->state == tc_with_phase(wait_slot->state, TC_PHASE_WAITING);
}

bool tc_wait_slot_wake_sent(const struct tc_wait_slot *wait_slot)
{
	return holds_slot(wait_slot) &&
	       wait_slot->entry->state == tc_with_phase(wait_slot->state, TC_PHASE_WOKEN);
}

bool tc_wait_slot_forestall_wake(const struct tc_wait_slot *wait_slot)
{
	uint32_t seen = tc_with_phase(wait_slot->state, TC_PHASE_WAITING);

	return !holds_slot(wait_slot) ||
	       atomic_compare_exchange_strong(&wait_slot->entry->state, &seen,
					      tc_with_phase(seen, TC_PHASE_IDLE)) ||
	       seen != tc_with_phase(wait_slot->state, TC_PHASE_WOKEN);
}

void tc_wait_slot_withdraw(struct tc_wait_slot *wait_slot)
{
	uint32_t idle = tc_with_phase(wait_slot->state, TC_PHASE_IDLE);

	if (wait_slot->state == idle || !holds_slot(wait_slot))
		return;
	wait_slot->entry->state = wait_slot->state = idle;
	tc_table_touch_slot(wait_slot->clock->table, wait_slot->entry);
}

void tc_wait_slot_release(struct tc_wait_slot *wait_slot)
{
	if (holds_slot(wait_slot))
		tc_table_free_slot(wait_slot->clock->table, wait_slot->entry, wait_slot->owner);
	wait_slot->entry = NULL;
}

/* A daemon renews its hold on grace twice a second, for as long as it is moving the clock. */
static void warn_if_abandoned(const struct tc_clock *clock, tc_time hold_until, tc_time real)
{
	static _Atomic bool warned;

	if (tc_positive(hold_until) && tc_before(tc_add(hold_until, tc_seconds(2)), real) &&
	    !atomic_exchange(&warned, true))
		tc_warn(tc_program_name(), " waits on clock '", clock->name,
			"', whose daemon died or was stopped while moving it; 'tcctl status -c ",
			clock->name, "' starts another", NULL);
}

/* An advance needs moments at which nobody runs. So re-checks come together, on round times, and
 * more seldom the more waiters there are. */
tc_time tc_wait_slot_recheck(struct tc_wait_slot *wait_slot, struct tc_clock *clock,
			     enum tc_wake_method wake_by)
{
	struct tc_timeline timeline;

	if (!clock->table)
		return clock->reload_for_wait ? clock->reload_for_wait() : TC_NEVER;
	if (!tc_member_has_daemon(clock))
		return TC_NEVER;

	tc_time real = tc_page_snapshot(clock->page, &timeline), period;
	bool moving = tc_positive(timeline.hold_until);
	warn_if_abandoned(clock, timeline.hold_until, real);

	/* One that the daemon can wake looks only in case that daemon is replaced, or lost. */
	if (!wait_slot->entry || (wake_by == TC_BY_SIGNAL && !tc_signals_expect_wake()) ||
	    !tc_member_reachable(clock, wake_by)) {
		period = tc_millis(moving ? 2 : 64);
		while (tc_to_nanos(period) <
			       200000 * (int64_t)tc_pool_end(&clock->table->slot_pool) &&
		       period.sec < 1)
			period = tc_add(period, period);
	} else if (moving) {
		period = tc_add(tc_seconds(10), tc_multiply(clock->page->settle, 2));
	} else if (wake_by != TC_BY_FUTEX) {
		period = tc_seconds(2);
	} else {
		return TC_NEVER;
	}
	return tc_round_up(tc_add(real, tc_nanos(1)), period);
}

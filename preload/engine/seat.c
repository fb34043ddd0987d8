#include "engine/seat.h"

#include "clock/buffer.h"
#include "engine/member.h"
#include "engine/program.h"

/* The daemon frees the slots of a process that it takes for dead, and a child inherits seats. */
static bool holds_slot(const struct tc_seat *seat)
{
	return seat->slot && seat->owner == seat->clock->member_id &&
	       seat->slot->owner == seat->owner && seat->slot->token == seat->token;
}

bool tc_seat_take(struct tc_seat *seat, struct tc_clock *clock)
{
	if (seat->clock != clock)
		tc_seat_release(seat);
	seat->clock = clock;
	if (!tc_member_of(clock)) {
		seat->slot = NULL;
		return false;
	}
	if (holds_slot(seat))
		return true;

	seat->owner = clock->member_id;
	seat->slot = tc_table_claim_slot(clock->table, seat->owner);
	if (!seat->slot)
		return false;
	clock->has_slots = true;
	seat->slot->token = seat->token = atomic_fetch_add(&clock->table->serial, 1);
	seat->slot->link = seat->link;
	seat->state = tc_with_phase(seat->slot->state, TC_PHASE_IDLE);
	seat->slot->state = seat->state;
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

bool tc_seat_publish(struct tc_seat *seat, struct tc_clock *clock,
		     const struct tc_deadline *deadline, const char *call, enum tc_poke poke)
{
	if (!tc_seat_take(seat, clock)) {
		warn_if_full(clock);
		return false;
	}

	/* The daemon takes a notice only if the state is the same before and after it reads. */
	struct tc_slot *slot = seat->slot;
	slot->state = tc_with_phase(seat->state, TC_PHASE_IDLE);
	atomic_thread_fence(memory_order_release);
	slot->notice = (struct tc_notice){ .deadline = deadline->at,
					   .length = deadline->length,
					   .tid = seat->tid,
					   .line = (uint8_t)deadline->line,
					   .poke = (uint8_t)poke,
					   .revision = TC_NOTICE_REVISION,
					   .prelude = (uint8_t)seat->prelude,
					   .traits = seat->traits };
	struct tc_buffer name = tc_buffer_in(slot->notice.call, sizeof(slot->notice.call));
	tc_buffer_add(&name, call);

	seat->state = tc_with_phase(seat->state + TC_PHASE_MASK + 1, TC_PHASE_WAITING);
	atomic_store_explicit(&slot->state, seat->state, memory_order_release);
	tc_table_touch_slot(clock->table, slot);
	return true;
}

bool tc_seat_waiting(const struct tc_seat *seat)
{
	return holds_slot(seat) &&
	       seat->clock->table->members[seat->owner % TC_MEMBERS].id == seat->owner &&
	       seat->slot->state == tc_with_phase(seat->state, TC_PHASE_WAITING);
}

bool tc_seat_poked(const struct tc_seat *seat)
{
	return holds_slot(seat) && seat->slot->state == tc_with_phase(seat->state, TC_PHASE_POKED);
}

bool tc_seat_withdraw(struct tc_seat *seat)
{
	uint32_t idle = tc_with_phase(seat->state, TC_PHASE_IDLE);

	if (seat->state == idle || !holds_slot(seat))
		return false;
	seat->state = idle;
	uint32_t was = atomic_exchange(&seat->slot->state, idle);
	tc_table_touch_slot(seat->clock->table, seat->slot);
	return was == tc_with_phase(idle, TC_PHASE_POKED);
}

void tc_seat_release(struct tc_seat *seat)
{
	if (holds_slot(seat))
		tc_table_free_slot(seat->clock->table, seat->slot, seat->owner);
	seat->slot = NULL;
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
tc_time tc_seat_recheck(struct tc_seat *seat, struct tc_clock *clock, enum tc_poke poke)
{
	struct tc_timeline timeline;

	if (!clock->table)
		return clock->revise_wait ? clock->revise_wait() : TC_NEVER;
	if (!tc_member_has_daemon(clock))
		return TC_NEVER;

	tc_time real = tc_page_snapshot(clock->page, &timeline), period;
	bool moving = tc_positive(timeline.hold_until);
	warn_if_abandoned(clock, timeline.hold_until, real);

	/* One that the daemon can wake looks only in case that daemon is replaced, or lost. */
	if (!seat->slot || !tc_member_reachable(clock, poke)) {
		period = tc_millis(moving ? 2 : 64);
		while (tc_to_nanos(period) <
			       200000 * (int64_t)tc_pool_end(&clock->table->slot_pool) &&
		       period.sec < 1)
			period = tc_add(period, period);
	} else if (moving) {
		period = tc_add(tc_seconds(10), tc_multiply(clock->page->settle, 2));
	} else if (poke != TC_POKE_FUTEX) {
		period = tc_seconds(2);
	} else {
		return TC_NEVER;
	}
	return tc_round_up(tc_add(real, tc_nanos(1)), period);
}

#include "engine/seat.h"

#include "clock/line.h"
#include "engine/member.h"
#include "engine/start.h"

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
					   .poke = (uint8_t)poke };
	struct tc_line name = tc_line_in(slot->notice.call, sizeof(slot->notice.call));
	tc_line_add(&name, call);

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

tc_time tc_seat_recheck(struct tc_seat *seat, struct tc_clock *clock, enum tc_poke poke,
			bool advancing)
{
	if (!clock->table)
		return clock->revise_wait ? clock->revise_wait() : TC_NEVER;
	if (!tc_member_has_daemon(clock) || (seat->slot && tc_member_reachable(clock, poke)))
		return TC_NEVER;
	return tc_add(tc_real_now(), tc_millis(advancing ? 2 : 50));
}

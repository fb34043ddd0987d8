#include "engine/solo.h"

#include "engine/call_watch.h"

/* Time enough for the daemon to read a few hundred threads. */
#define LONGEST_SPIN tc_millis(1)

static uint32_t invitation(const struct tc_wait_slot *wait_slot)
{
	if (!wait_slot->entry)
		return 0;

	const struct tc_table *table = wait_slot->clock->table;
	const uint32_t solo = table->solo;
	return (solo & ~TC_SOLO_SPINS) == tc_solo_for(table, wait_slot->entry) ? solo : 0;
}

enum tc_solo_claim tc_solo_claim(const struct tc_wait_slot *wait_slot, const struct tc_clock *clock,
				 bool was_watched)
{
	if (clock != wait_slot->clock || !invitation(wait_slot))
		return TC_NO_CLAIM;
	return was_watched && tc_call_watch_lasts() ? TC_MADE_NO_CALL : TC_NOTHING_IS_READY;
}

void tc_solo_leave_wait(const struct tc_wait_slot *wait_slot, tc_signals mask, bool only_timed_out)
{
	if (only_timed_out && invitation(wait_slot))
		tc_call_watch_begin(mask);
	else
		tc_call_watch_end();
	tc_signals_set(mask);
	tc_call_watch_resume();
}

bool tc_solo_spins(const struct tc_wait_slot *wait_slot)
{
	return invitation(wait_slot) & TC_SOLO_SPINS;
}

void tc_solo_spin(const struct tc_wait_slot *wait_slot)
{
	const tc_time limit = tc_add(tc_real_now(), LONGEST_SPIN);

	for (uint32_t solo; (solo = invitation(wait_slot)) & TC_SOLO_SPINS &&
			    wait_slot->entry->state == wait_slot->state;) {
		/* The daemon has no processor, or is dead. */
		if (tc_before(limit, tc_real_now()))
			atomic_compare_exchange_strong(&wait_slot->clock->table->solo, &solo,
						       solo & ~TC_SOLO_SPINS);
	}
}

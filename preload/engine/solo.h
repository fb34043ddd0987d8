/* solo.h - a thread's part in a solo: a run of stops at which it alone is woken.
 *
 * The daemon invites it. The thread then says in its slot what it knows about each wait, which
 * spares the daemon from reading /proc; and it may spin and not block, which spares both the
 * wake-up.
 */
#ifndef TC_SOLO_H
#define TC_SOLO_H

#include "engine/lock.h"
#include "engine/wait_slot.h"

/* What it can say of a wait that only looks, and has found nothing ready. */
enum tc_solo_claim tc_solo_claim(const struct tc_wait_slot *wait_slot, const struct tc_clock *clock,
				 bool was_watched);

/* Gives the program its signal mask back. If the wait was published and did nothing but time out,
 * a soloist's calls are watched from here on. */
void tc_solo_leave_wait(const struct tc_wait_slot *wait_slot, tc_signals mask, bool only_timed_out);

/* Whether it is asked to spin. */
bool tc_solo_spins(const struct tc_wait_slot *wait_slot);

/* For a wait that is published with TC_BY_SPINNING. Returns when the daemon has marked it, has
 * taken the invitation back, or has taken too long. */
void tc_solo_spin(const struct tc_wait_slot *wait_slot);

#endif

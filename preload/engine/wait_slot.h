/* wait_slot.h - the slot that a thread, a timer or a stream holds in the table. Call these with
 * signals blocked. */
#ifndef TC_WAIT_SLOT_H
#define TC_WAIT_SLOT_H

#include "engine/deadline.h"

/* Zeroed, it has no slot. It keeps one between waits, so that the daemon can tell a ticker. */
struct tc_wait_slot {
	struct tc_clock *clock;
	struct tc_slot *entry;
	uint32_t owner, token;
	uint32_t state; /* as last published */
	uint32_t link;	/* see struct tc_slot */
	pid_t tid;
	struct tc_traits traits; /* these three are published with the next deadline */
	enum tc_last_end last_end;
	enum tc_solo_claim claim;
};

/* Makes sure of a slot in this clock's table. Returns false if there is none to be had. */
bool tc_wait_slot_take(struct tc_wait_slot *wait_slot, struct tc_clock *clock);

/* Publishes a deadline to the daemon. Check it afterwards: the clock may just have moved. */
bool tc_wait_slot_publish(struct tc_wait_slot *wait_slot, struct tc_clock *clock,
			  const struct tc_deadline *deadline, const char *call,
			  enum tc_wake_method wake_by);

/* Whether what was last published still stands, and whether the daemon has sent a wake for it. */
bool tc_wait_slot_waiting(const struct tc_wait_slot *wait_slot);
bool tc_wait_slot_wake_sent(const struct tc_wait_slot *wait_slot);

/* Keeps the daemon from sending a wake. Returns false if it is too late. Withdraw next. */
bool tc_wait_slot_forestall_wake(const struct tc_wait_slot *wait_slot);

/* Takes the deadline back. */
void tc_wait_slot_withdraw(struct tc_wait_slot *wait_slot);

void tc_wait_slot_release(struct tc_wait_slot *wait_slot);

/* The real instant by which a waiter must look at the clock again unprompted, or TC_NEVER. */
tc_time tc_wait_slot_recheck(struct tc_wait_slot *wait_slot, struct tc_clock *clock,
			     enum tc_wake_method wake_by);

#endif

/* seat.h - a thread's or a timer's slot in the table. Call these with signals blocked. */
#ifndef TC_SEAT_H
#define TC_SEAT_H

#include "engine/deadline.h"

/* Zeroed, it has no slot. It keeps one between waits, so that the daemon can tell a ticker. */
struct tc_seat {
	struct tc_clock *clock;
	struct tc_slot *slot;
	uint32_t owner, token;
	uint32_t state; /* as last published */
	uint32_t link;	/* see struct tc_slot */
	pid_t tid;
	struct tc_traits traits; /* these two are published with the next deadline */
	enum tc_prelude prelude;
};

/* Makes sure of a slot in this clock's table. Returns false if there is none to be had. */
bool tc_seat_take(struct tc_seat *seat, struct tc_clock *clock);

/* Shows the daemon a deadline. Check the deadline afterwards: the clock may just have moved. */
bool tc_seat_publish(struct tc_seat *seat, struct tc_clock *clock,
		     const struct tc_deadline *deadline, const char *call, enum tc_poke poke);

/* Whether what was last published still stands, and whether the daemon has poked it. */
bool tc_seat_waiting(const struct tc_seat *seat);
bool tc_seat_poked(const struct tc_seat *seat);

/* Takes the deadline back. Returns whether the daemon had poked it. */
bool tc_seat_withdraw(struct tc_seat *seat);

void tc_seat_release(struct tc_seat *seat);

/* The real instant by which a waiter must look at the clock again unprompted, or TC_NEVER. */
tc_time tc_seat_recheck(struct tc_seat *seat, struct tc_clock *clock, enum tc_poke poke);

#endif

/* member.h - this process's entry in a clock's table. Call these with signals blocked. */
#ifndef TC_MEMBER_H
#define TC_MEMBER_H

#include "engine/clock.h"

/* The real-time timer on its way through exec. `at` is on the page's monotonic line. */
struct tc_carried_alarm {
	tc_time at, interval;
};

/* Enters a newly mapped clock, taking over the drift and the alarm from before an exec. */
void tc_member_join(struct tc_clock *clock);

/* What tc_member_join() found for the process's own clock: `at` is zero if nothing. */
extern struct tc_carried_alarm tc_member_inherited_alarm;

/* Whether anyone reads the table: not on a faketime clock, nor on one that has been deleted. */
bool tc_member_has_daemon(const struct tc_clock *clock);

/* The entry, made again if it was lost. NULL if there is no room, or no daemon to read it. */
struct tc_member *tc_member_of(struct tc_clock *clock);

/* Makes new entries if this process is not the one that made the present ones: after any kind of
 * fork, also those that we do not see. */
void tc_member_detect_fork(void);

/* Has the daemon watch a child, or this process through an exec. Changes nothing in this process,
 * so it is safe after vfork. Returns the entry or NULL. */
struct tc_member *tc_member_expect(struct tc_clock *clock, pid_t pid,
				   const struct tc_carried_alarm *alarm);

/* Around an exec: once leaving, the daemon sends no signal, and none is on its way. */
void tc_member_set_leaving(struct tc_clock *clock, bool leaving);

/* Introduces the process now, and waits a moment for the answer. Returns whether the daemon will
 * signal it. */
bool tc_member_await_contact(struct tc_clock *clock);

/* Whether the daemon will wake a waiter of this process that asks to be woken in this way. If
 * not, the waiter must ask again soon, which also shows the daemon that the process is alive. */
bool tc_member_reachable(struct tc_clock *clock, enum tc_wake_method wake_by);

#endif

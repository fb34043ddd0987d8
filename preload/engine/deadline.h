/* deadline.h - when a wait or a timer ends: in virtual time, or by grace in real time. */
#ifndef TC_DEADLINE_H
#define TC_DEADLINE_H

#include "engine/clock.h"

/* It holds no pointer, so that processes can share one. */
struct tc_deadline {
	tc_time at; /* on the page's own line, without the process's drift */
	tc_time length;
	tc_time began_real, began_mono;
	_Alignas(8) int64_t began_drift;
	uint32_t line;	    /* enum tc_line_id */
	uint32_t own_grace; /* see tc_grace_of() */
};

/* A span without the little that some programs add to it, to be sure of rounding up. */
tc_time tc_span_trim_excess(tc_time span);

/* A span from now; or the time at which a clock id will read `when`. */
struct tc_deadline tc_deadline_in(struct tc_clock *clock, tc_time span);
struct tc_deadline tc_deadline_at(struct tc_clock *clock, clockid_t id, tc_time when);

enum tc_deadline_state { TC_PENDING, TC_REACHED, TC_ENDED_BY_GRACE };

struct tc_deadline_status {
	enum tc_deadline_state state;
	tc_time real;	  /* when this was taken */
	tc_time real_end; /* when it will end if the clock is left alone, or TC_NEVER */
	tc_time overdue;  /* how long ago it ended, on the time that ended it */
	bool by_grace;	  /* real_end is the grace's doing */
	uint32_t wall_sets;
};

struct tc_deadline_status tc_deadline_check(const struct tc_clock *clock,
					    const struct tc_deadline *deadline);

/* What is left of it, as the program should be told. */
tc_time tc_deadline_left(const struct tc_clock *clock, const struct tc_deadline *deadline);

/* Moves the process's monotonic time on by the real time that a wait under grace has spent, so
 * that a loop which re-checks its deadline ends. If it ended by grace, that is its whole length. */
void tc_deadline_credit(struct tc_clock *clock, const struct tc_deadline *deadline,
			bool ended_by_grace);

/* Moves an ended deadline on to the next multiple of an interval (> 0) that lies ahead. Returns how
 * many times it has expired, which is at least once. */
int64_t tc_deadline_repeat(struct tc_clock *clock, struct tc_deadline *deadline,
			   const struct tc_deadline_status *status, tc_time interval);

#endif

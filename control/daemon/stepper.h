/* stepper.h - takes a paused clock from stop to stop, for an advance or for auto mode. */
#ifndef TC_STEPPER_H
#define TC_STEPPER_H

#include <jansson.h>

#include "daemon/waiters.h"

/* Told of each waiter just before it is woken. */
typedef void tc_wake_fn(const struct tc_waiter *waiter, tc_time due);

/* The plan's start is filled in. */
void tc_stepper_begin(struct tc_plan plan, tc_wake_fn *on_wake);

/* Returns the tickers that it coalesced. */
json_t *tc_stepper_end(void);

tc_time tc_stepper_resolution(void);

/* The next stop, which may lie past the target; or TC_NEVER. */
tc_time tc_stepper_next_stop(void);

/* Whether all is quiet. If not, and a wait under grace has been held back for long, grace is let
 * go, since whoever is at work may need that wait to end. `since` is the real start of this pause.
 */
bool tc_stepper_ready(tc_time since);

/* Moves both lines to a wall time, and wakes who is to be woken there. */
void tc_stepper_stop_at(tc_time wall);

/* Moves wall time by one span and monotonic time by as much of another as no waiting process
 * would be shown too long a step by, and wakes everyone due. Returns what is left of the second. */
tc_time tc_stepper_jump(tc_time wall_by, tc_time mono_by, bool all_idle);

#endif

/* stepper.h - takes a paused clock from stop to stop, for an advance or for auto mode. */
#ifndef TC_STEPPER_H
#define TC_STEPPER_H

#include <jansson.h>

#include "daemon/watch/waiters.h"

/* Told of each waiter just before it is woken. */
typedef void tc_wake_fn(const struct tc_waiter *waiter, tc_time due);

/* The plan's start is filled in. */
void tc_stepper_begin(struct tc_plan plan, tc_wake_fn *on_wake);

/* Returns the tickers that it coalesced. */
json_t *tc_stepper_end(void);

const struct tc_planner *tc_stepper_planner(void);

/* The next stop, which may lie past the target; or TC_NEVER. */
tc_time tc_stepper_next_stop(void);

/* For when something stays busy: the waiter with the earliest deadline, or NULL. Nobody is
 * coalesced from then until all is quiet again. */
const struct tc_waiter *tc_stepper_first_due(void);

/* Whether all is quiet, so that the clock can go on to the next stop. */
bool tc_stepper_ready(void);

/* If the next wait only repeats one that has just expired, has grace end it where the clock stands.
 * Returns whether it did. */
bool tc_stepper_end_repeat(void);

/* Moves both lines to a wall time, and wakes who is to be woken there. */
void tc_stepper_stop_at(tc_time wall);

/* Moves wall time by one span and monotonic time by as much of another as no waiting process
 * would be shown too long a step by, and wakes everyone due. Returns what is left of the second. */
tc_time tc_stepper_jump(tc_time wall_by, tc_time mono_by, bool all_idle);

#endif

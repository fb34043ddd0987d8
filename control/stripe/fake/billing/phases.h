/* phases.h - the phases of a subscription schedule, and their dates. */
#ifndef TC_STRIPE_FAKE_PHASES_H
#define TC_STRIPE_FAKE_PHASES_H

#include "stripe/fake/store/call.h"

/* Sets a schedule's phases from the parameter `phases`. The first begins at `start`. */
bool tc_phases_set(struct tc_fake_call *call, json_t *schedule, json_t *wanted, int64_t start);

/* Gives it one phase: the subscription as it is, for its current period. */
bool tc_phases_copy(struct tc_fake_call *call, json_t *schedule, json_t *subscription);

/* The first phase that is not over, or NULL. */
json_t *tc_phases_current(struct tc_fake_call *call, json_t *schedule);

/* The parameters that bring a subscription into a phase, or with NULL create one in it. */
json_t *tc_phases_params(struct tc_fake_call *call, json_t *phase, json_t *subscription);

#endif

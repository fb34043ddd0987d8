/* schedule.h - how a schedule starts a subscription, takes it through its phases, and ends. */
#ifndef TC_STRIPE_FAKE_SCHEDULE_H
#define TC_STRIPE_FAKE_SCHEDULE_H

#include "stripe/fake/store/call.h"

/* Brings the subscription into the current phase, with these prorations, or NULL for the phase's.
 * With no phase left, ends the schedule. */
bool tc_schedule_follow(struct tc_fake_call *call, json_t *schedule,
			const char *proration_behavior);

/* Creates the subscription, whose first invoice stays a draft for an hour. */
bool tc_schedule_start(struct tc_fake_call *call, json_t *schedule);

/* Ties a schedule to a subscription that is in its first phase. */
void tc_schedule_adopt(json_t *schedule, json_t *subscription);

/* Ends the schedule, and leaves the subscription running. */
void tc_schedule_release(struct tc_fake_call *call, json_t *schedule, bool keeps_cancel_date);

/* What happens when its start, or the end of a phase, has come. */
void tc_schedule_step(struct tc_fake_call *call, json_t *schedule);

#endif

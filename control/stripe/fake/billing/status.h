/* status.h - moves a subscription from one status to another. */
#ifndef TC_STRIPE_FAKE_STATUS_H
#define TC_STRIPE_FAKE_STATUS_H

#include "stripe/fake/store/call.h"

#define TC_RUNNING "trialing active past_due unpaid"

bool tc_status_has_ended(json_t *subscription);

/* Sets the status and the dates that go with it. It sends no event. */
void tc_status_set(struct tc_fake_call *call, json_t *subscription, const char *status);

/* The same, with the events of that change. */
void tc_status_move(struct tc_fake_call *call, json_t *subscription, const char *status);

/* Cancels it now, with its schedule, and stops the collection of its invoices. `reason` is NULL
 * if this was planned, when the date and the reason of the request stay. */
void tc_status_cancel(struct tc_fake_call *call, json_t *subscription, const char *reason);
void tc_status_cancel_schedule(struct tc_fake_call *call, json_t *schedule);

/* After an invoice is closed: makes it active, unless its latest invoice is still open. */
void tc_status_recover(struct tc_fake_call *call, json_t *subscription);

/* Leaves an invoice as it is until somebody acts on it. */
void tc_status_stop_collecting(json_t *invoice);

#endif

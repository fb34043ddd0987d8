/* billing.h - what happens to subscriptions and invoices as time passes. Every payment succeeds.
 * Times are Unix seconds on the customer's clock. */
#ifndef TC_STRIPE_FAKE_BILLING_H
#define TC_STRIPE_FAKE_BILLING_H

#include "stripe/fake/db.h"

/* Opens the first period of a new subscription, bills it, and announces both. */
void tc_billing_start(struct tc_fake_db *db, json_t *subscription, int64_t now);

bool tc_billing_has_ended(json_t *subscription);

/* Changes the status, and if `announce`, sends the event that goes with the change. */
void tc_billing_set_status(struct tc_fake_db *db, json_t *subscription, const char *status,
			   int64_t now, bool announce);

/* How far a clock may go in one advance. */
int64_t tc_billing_latest_target(const struct tc_fake_db *db, json_t *clock);

/* Does, in order, all that falls due on a clock up to and including `until`. */
void tc_billing_run(struct tc_fake_db *db, json_t *clock, int64_t until);

#endif

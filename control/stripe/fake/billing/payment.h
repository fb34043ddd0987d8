/* payment.h - attempts to pay an invoice, and what follows when they fail. */
#ifndef TC_STRIPE_FAKE_PAYMENT_H
#define TC_STRIPE_FAKE_PAYMENT_H

#include "stripe/fake/store/call.h"

/* Refuses with the error that an attempt would meet. `method` is NULL for the default. */
bool tc_payment_would_succeed(struct tc_fake_call *call, json_t *invoice, json_t *method);

/* What Stripe does by itself with a draft or an open invoice when its time has come. */
void tc_payment_collect(struct tc_fake_call *call, json_t *invoice);

/* An attempt on request, which leaves the schedule of retries alone. */
bool tc_payment_attempt(struct tc_fake_call *call, json_t *invoice, json_t *method);

/* Announces and collects the invoice that a request has drafted, by its `payment_behavior`. */
bool tc_payment_collect_now(struct tc_fake_call *call, json_t *invoice, json_t *params);

/* An invoice is late: an attempt has failed, or its due date has passed. */
void tc_payment_fall_behind(struct tc_fake_call *call, json_t *invoice);

#endif

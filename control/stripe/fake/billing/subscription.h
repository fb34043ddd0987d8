/* subscription.h - how a subscription starts, renews and ends. */
#ifndef TC_STRIPE_FAKE_SUBSCRIPTION_H
#define TC_STRIPE_FAKE_SUBSCRIPTION_H

#include "stripe/fake/store/call.h"

/* Makes one from the parameters of `subscriptions.create`, with the draft of its first invoice if
 * it has one. It announces neither. */
json_t *tc_subscription_draft(struct tc_fake_call *call, json_t *customer, json_t *params);

/* The same, announced, and with the first payment. */
json_t *tc_subscription_create(struct tc_fake_call *call, json_t *customer, json_t *params);

/* Opens a period at `start`, and gives the draft that bills it. It sends no event. */
json_t *tc_subscription_bill(struct tc_fake_call *call, json_t *subscription, int64_t start,
			     const char *reason);

/* Sends `trial_will_end` if its time has come. */
void tc_subscription_remind(struct tc_fake_call *call, json_t *subscription);

/* Whether it is on a trial whose end will cancel or pause it, for want of a card. */
bool tc_subscription_would_lapse(struct tc_fake_call *call, json_t *subscription);

/* What happens at the end of a period, at `cancel_at`, and when an incomplete one runs out. */
void tc_subscription_renew(struct tc_fake_call *call, json_t *subscription);
void tc_subscription_end(struct tc_fake_call *call, json_t *subscription);
void tc_subscription_expire(struct tc_fake_call *call, json_t *subscription);

/* Gives the draft of an invoice for the pending items alone, or NULL if there are none. */
json_t *tc_subscription_bill_pending(struct tc_fake_call *call, json_t *subscription,
				     const char *reason);

#endif

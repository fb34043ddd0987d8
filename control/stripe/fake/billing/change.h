/* change.h - changes to a subscription in the middle of a period, and their prorations. */
#ifndef TC_STRIPE_FAKE_CHANGE_H
#define TC_STRIPE_FAKE_CHANGE_H

#include "stripe/fake/store/call.h"

/* Applies the parameters of `subscriptions.update`. *invoice is the draft that the change bills at
 * once, or NULL. It announces neither. */
bool tc_change_draft(struct tc_fake_call *call, json_t *subscription, json_t *params,
		     json_t **invoice);

/* The same, announced, and with the payment. */
json_t *tc_change_apply(struct tc_fake_call *call, json_t *subscription, json_t *params);

/* Cancels it now, by the parameters of `subscriptions.cancel`. */
json_t *tc_change_cancel(struct tc_fake_call *call, json_t *subscription, json_t *params);

#endif

/* preview.h - the next invoice, found by doing the work and undoing it. */
#ifndef TC_STRIPE_FAKE_PREVIEW_H
#define TC_STRIPE_FAKE_PREVIEW_H

#include "stripe/fake/store/call.h"

/* A view of the subscription's next invoice after the change `details`, which may be NULL. With no
 * subscription, of the first invoice of one that `details` would create for the customer. */
json_t *tc_preview(struct tc_fake_call *call, json_t *customer, json_t *subscription,
		   json_t *details);

/* Sends `invoice.upcoming`, if the subscription's card is going to be charged. */
void tc_preview_announce(struct tc_fake_call *call, json_t *subscription);

#endif

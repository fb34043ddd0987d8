/* invoice.h - the life of an invoice, apart from attempts to pay it. */
#ifndef TC_STRIPE_FAKE_INVOICE_H
#define TC_STRIPE_FAKE_INVOICE_H

#include "stripe/fake/store/call.h"

/* An empty draft. `subscription` may be NULL. Like the next, it sends no event. */
json_t *tc_invoice_new(struct tc_fake_call *call, json_t *customer, json_t *subscription,
		       const char *currency);

/* A subscription's next invoice, as a draft with the items that were pending. */
json_t *tc_invoice_draft(struct tc_fake_call *call, json_t *subscription, const char *reason);

/* Turns automatic collection on or off. A draft is then finalised in an hour. */
void tc_invoice_set_auto_advance(struct tc_fake_call *call, json_t *invoice, bool is_on);

/* Opens a draft. One with nothing due is paid at once. */
void tc_invoice_finalize(struct tc_fake_call *call, json_t *invoice);

/* Each closes a finalised invoice, and lets its subscription follow. */
void tc_invoice_mark_paid(struct tc_fake_call *call, json_t *invoice, bool out_of_band);
void tc_invoice_void(struct tc_fake_call *call, json_t *invoice);
void tc_invoice_write_off(struct tc_fake_call *call, json_t *invoice);

#endif

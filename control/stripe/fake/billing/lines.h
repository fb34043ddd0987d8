/* lines.h - the lines of an invoice, and the invoice items that wait to become some. */
#ifndef TC_STRIPE_FAKE_LINES_H
#define TC_STRIPE_FAKE_LINES_H

#include "stripe/fake/rules/cycle.h"
#include "stripe/fake/store/call.h"

struct tc_charge {
	json_t *price; /* or NULL */
	json_t *item;  /* of a subscription, or NULL */
	int64_t quantity, amount;
	struct tc_period period;
	bool is_proration;
};

/* A pending invoice item. `subscription` may be NULL. It has no description, and sends no event. */
json_t *tc_lines_new_item(struct tc_fake_call *call, json_t *customer, json_t *subscription,
			  struct tc_charge charge);

/* Adds the pending item that charges for a part of a cycle, or with `sign` -1 credits it. `terms`
 * has the price and the quantity. */
void tc_lines_prorate(struct tc_fake_call *call, json_t *item, json_t *terms, int sign,
		      struct tc_period part, struct tc_period cycle);

/* The pending items that would go on a subscription's next invoice. With NULL: all of them. */
json_t *tc_lines_pending(struct tc_fake_call *call, json_t *customer, json_t *subscription,
			 const char *currency);

/* Each of these changes a draft's lines, and its totals with them. */
void tc_lines_add_item(struct tc_fake_call *call, json_t *invoice, json_t *invoice_item);
void tc_lines_remove_item(struct tc_fake_call *call, json_t *invoice, json_t *invoice_item);
void tc_lines_add_period(struct tc_fake_call *call, json_t *invoice, json_t *subscription);

/* Works out the totals from the lines and the customer's balance. */
void tc_lines_sum(struct tc_fake_call *call, json_t *invoice);

#endif

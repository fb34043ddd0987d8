/* items.h - what a subscription is for, and for which period. */
#ifndef TC_STRIPE_FAKE_ITEMS_H
#define TC_STRIPE_FAKE_ITEMS_H

#include "stripe/fake/billing/price.h"

json_t *tc_items_of(struct tc_fake_call *call, json_t *subscription);

/* That of its first item, whose interval and currency the rest share. */
json_t *tc_items_price(struct tc_fake_call *call, json_t *subscription);

/* What one item costs for a whole cycle, and what all do. */
int64_t tc_items_amount(struct tc_fake_call *call, json_t *item);
int64_t tc_items_total(struct tc_fake_call *call, json_t *subscription);

/* Adds, changes and deletes items, as the parameter `items` does. */
bool tc_items_apply(struct tc_fake_call *call, json_t *subscription, json_t *wanted);

/* Keeps the item's price and quantity in `_billed`, as those that the period was charged at. */
void tc_items_note_billed(json_t *item);

struct tc_period tc_items_period(json_t *subscription);

/* The whole cycle in which the current period lies. The two differ if the period began between
 * billing dates, or is cut short by `cancel_at`. */
struct tc_period tc_items_cycle(struct tc_fake_call *call, json_t *subscription);

/* Sets the current period: from `start` to the next billing date, the trial's end or `cancel_at`.
 */
void tc_items_set_period(struct tc_fake_call *call, json_t *subscription, int64_t start);

#endif

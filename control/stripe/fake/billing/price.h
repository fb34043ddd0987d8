/* price.h - products and prices. */
#ifndef TC_STRIPE_FAKE_PRICE_H
#define TC_STRIPE_FAKE_PRICE_H

#include "stripe/fake/rules/cycle.h"
#include "stripe/fake/store/call.h"

json_t *tc_product_create(struct tc_fake_call *call, json_t *params);
json_t *tc_price_create(struct tc_fake_call *call, json_t *params);
json_t *tc_price_update(struct tc_fake_call *call, json_t *price, json_t *params);

/* The price that an item's parameters name, or that their `price_data` describes. It must be
 * active, unless they have `_was_accepted`, as those that a schedule or a session keeps do. */
json_t *tc_price_for(struct tc_fake_call *call, json_t *wanted);

/* The price must be recurring. */
struct tc_interval tc_price_interval(json_t *price);

/* Whether two recurring prices have the same interval. */
bool tc_price_recurs_like(json_t *price, json_t *other);

const char *tc_price_product_name(struct tc_fake_call *call, json_t *price);

#endif

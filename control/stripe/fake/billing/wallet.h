/* wallet.h - customers and their cards. */
#ifndef TC_STRIPE_FAKE_WALLET_H
#define TC_STRIPE_FAKE_WALLET_H

#include "stripe/fake/rules/cards.h"
#include "stripe/fake/store/call.h"

/* A customer with no details, on that clock or on none. It sends no event. */
json_t *tc_wallet_new_customer(struct tc_fake_call *call, json_t *clock);

/* Changes one field of a customer, and takes the reference. */
void tc_wallet_set(struct tc_fake_call *call, json_t *customer, const char *key, json_t *value);

json_t *tc_wallet_new_card(struct tc_fake_call *call, const struct tc_card *card);

/* The payment method with that id. Each use of a name such as pm_card_visa makes a new one. */
json_t *tc_wallet_find(struct tc_fake_call *call, const char *id, const char *param);

/* The test card that a token such as tok_visa stands for. */
const struct tc_card *tc_wallet_token(struct tc_fake_call *call, const char *token,
				      const char *param);

const struct tc_card *tc_wallet_card_of(json_t *method);

/* Refuses with the card's own error. */
json_t *tc_wallet_decline(struct tc_fake_call *call, json_t *method);

json_t *tc_wallet_attach(struct tc_fake_call *call, json_t *method, json_t *customer);
json_t *tc_wallet_detach(struct tc_fake_call *call, json_t *method);

/* Refuses if that parameter names a payment method which is not the customer's. */
bool tc_wallet_holds(struct tc_fake_call *call, json_t *customer, json_t *params,
		     const char *param);

/* The default of a subscription or an invoice, else of what is above it; or NULL. */
json_t *tc_wallet_default(struct tc_fake_call *call, json_t *object);

/* Whether a subscription is paid though there is no card: see `assume_card` in the manual. */
bool tc_wallet_is_assumed(struct tc_fake_call *call, json_t *subscription);

/* A setup intent that waits for a card. The customer may be NULL. It sends no event. */
json_t *tc_wallet_new_setup(struct tc_fake_call *call, json_t *customer);

#endif

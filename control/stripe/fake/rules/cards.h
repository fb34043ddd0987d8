/* cards.h - Stripe's test cards, and what becomes of a payment with each. No state, no I/O. */
#ifndef TC_STRIPE_FAKE_CARDS_H
#define TC_STRIPE_FAKE_CARDS_H

enum tc_card_outcome {
	TC_CARD_PAYS,
	TC_CARD_FAILS_TO_PAY,	 /* but can be attached to a customer */
	TC_CARD_IS_DECLINED,	 /* even when it is attached */
	TC_CARD_NEEDS_THE_OWNER, /* to authenticate each payment */
};

struct tc_card {
	const char *name; /* what follows "pm_card_" or "tok_" */
	const char *number, *brand, *funding;
	enum tc_card_outcome outcome;
	const char *code, *decline_code, *message; /* of the error, unless it pays */
};

/* Each gives NULL if there is no such test card. */
const struct tc_card *tc_card_named(const char *name);
const struct tc_card *tc_card_numbered(const char *number);

#endif

#include "stripe/fake/rules/cards.h"

#include <string.h>

#include "clock/instant.h"

#define DECLINED "Your card was declined."
#define PAYS .outcome = TC_CARD_PAYS
#define AUTHENTICATES                                                                  \
	TC_CARD_NEEDS_THE_OWNER, "authentication_required", "authentication_required", \
		DECLINED " This transaction requires authentication."

static const struct tc_card cards[] = {
	{ "visa", "4242424242424242", "visa", "credit", PAYS },
	{ "us", "4242424242424242", "visa", "credit", PAYS },
	{ "visa_debit", "4000056655665556", "visa", "debit", PAYS },
	{ "bypassPending", "4000000000000077", "visa", "credit", PAYS },
	{ "mastercard", "5555555555554444", "mastercard", "credit", PAYS },
	{ "mastercard_debit", "5200828282828210", "mastercard", "debit", PAYS },
	{ "mastercard_prepaid", "5105105105105100", "mastercard", "prepaid", PAYS },
	{ "amex", "378282246310005", "amex", "credit", PAYS },
	{ "discover", "6011111111111117", "discover", "credit", PAYS },
	{ "chargeCustomerFail", "4000000000000341", "visa", "credit", TC_CARD_FAILS_TO_PAY,
	  "card_declined", "generic_decline", DECLINED },
	{ "chargeDeclined", "4000000000000002", "visa", "credit", TC_CARD_IS_DECLINED,
	  "card_declined", "generic_decline", DECLINED },
	{ "chargeDeclinedInsufficientFunds", "4000000000009995", "visa", "credit",
	  TC_CARD_IS_DECLINED, "card_declined", "insufficient_funds",
	  "Your card has insufficient funds." },
	{ "chargeDeclinedLostCard", "4000000000009987", "visa", "credit", TC_CARD_IS_DECLINED,
	  "card_declined", "lost_card", DECLINED },
	{ "chargeDeclinedStolenCard", "4000000000009979", "visa", "credit", TC_CARD_IS_DECLINED,
	  "card_declined", "stolen_card", DECLINED },
	{ "chargeDeclinedExpiredCard", "4000000000000069", "visa", "credit", TC_CARD_IS_DECLINED,
	  "expired_card", "expired_card", "Your card has expired." },
	{ "chargeDeclinedIncorrectCvc", "4000000000000127", "visa", "credit", TC_CARD_IS_DECLINED,
	  "incorrect_cvc", "incorrect_cvc", "Your card's security code is incorrect." },
	{ "chargeDeclinedProcessingError", "4000000000000119", "visa", "credit",
	  TC_CARD_IS_DECLINED, "processing_error", "processing_error",
	  "Your card could not be processed." },
	{ "authenticationRequired", "4000002760003184", "visa", "credit", AUTHENTICATES },
	{ "threeDSecure2Required", "4000000000003220", "visa", "credit", AUTHENTICATES },
};

const struct tc_card *tc_card_named(const char *name)
{
	/* Stripe spells the declined cards both ways. */
	if (strncmp(name, "visa_chargeDeclined", strlen("visa_chargeDeclined")) == 0)
		name += strlen("visa_");
	for (size_t i = 0; i < TC_LENGTH(cards); i++)
		if (strcmp(cards[i].name, name) == 0)
			return &cards[i];
	return NULL;
}

const struct tc_card *tc_card_numbered(const char *number)
{
	for (size_t i = 0; i < TC_LENGTH(cards); i++)
		if (strcmp(cards[i].number, number) == 0)
			return &cards[i];
	return NULL;
}

/* amounts.h - the arithmetic of invoices, in a currency's smallest unit. No state, no I/O. */
#ifndef TC_STRIPE_FAKE_AMOUNTS_H
#define TC_STRIPE_FAKE_AMOUNTS_H

#include "stripe/fake/rules/cycle.h"

/* The share of `amount`, the price of a whole cycle, that falls on a part of it: to the second, and
 * rounded to the nearest unit. What lies outside the cycle does not count. */
int64_t tc_prorate(int64_t amount, struct tc_period part, struct tc_period cycle);

struct tc_settlement {
	int64_t due;
	int64_t balance; /* what is left of a credit, so never positive */
};

/* Sets a customer's balance, which is negative for a credit, against an invoice's total. */
struct tc_settlement tc_settle(int64_t total, int64_t balance);

#endif

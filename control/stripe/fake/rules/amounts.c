#include "stripe/fake/rules/amounts.h"

int64_t tc_prorate(int64_t amount, struct tc_period part, struct tc_period cycle)
{
	int64_t start = part.start > cycle.start ? part.start : cycle.start;
	int64_t end = part.end < cycle.end ? part.end : cycle.end;
	int64_t seconds = end - start, whole = cycle.end - cycle.start;

	if (seconds <= 0)
		return 0;
	/* In two parts, since amount * seconds may not fit. */
	return amount / whole * seconds + (amount % whole * seconds + whole / 2) / whole;
}

struct tc_settlement tc_settle(int64_t total, int64_t balance)
{
	int64_t sum = total + balance;

	return sum > 0 ? (struct tc_settlement){ .due = sum }
		       : (struct tc_settlement){ .balance = sum };
}

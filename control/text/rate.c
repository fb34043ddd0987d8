#include "text/rate.h"

#include <stdlib.h>

#include "text/scan.h"

/* Leaves strtod() none of its other spellings, such as "nan" and "0x10". */
static bool is_plain_number(const char *at, bool may_end_in_x)
{
	struct tc_decimal number;
	int exponent;

	tc_scan_char(&at, "+-");
	if (!tc_scan_decimal(&at, &number))
		return false;
	if (tc_scan_char(&at, "eE")) {
		tc_scan_char(&at, "+-");
		if (!tc_scan_number(&at, 1, 3, &exponent))
			return false;
	}
	if (may_end_in_x)
		tc_scan_char(&at, "xX");
	return tc_scan_at_end(at);
}

int tc_rate_parse(const char *text, double *out, struct tc_problem *problem)
{
	const char *at = text;

	tc_scan_space(&at);
	bool starts_with_x = tc_scan_char(&at, "xX");
	if (!is_plain_number(at, !starts_with_x))
		return tc_problem_set(problem, TC_BAD_INPUT,
				      TC_QUOTED " is not a rate; try 1 for normal speed, 60 or 0.5",
				      text);

	double rate = strtod(at, NULL);
	if (rate < TC_RATE_MIN || rate > TC_RATE_MAX)
		return tc_problem_set(problem, TC_BAD_INPUT,
				      TC_QUOTED " is out of range: a rate is from %.6f to %.0f%s",
				      text, TC_RATE_MIN, TC_RATE_MAX,
				      rate == 0 ? "; a clock with no rate is frozen" : "");
	*out = rate;
	return 0;
}

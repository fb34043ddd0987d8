#include "stripe/stub/settings.h"

#include <ctype.h>

int tc_stripe_step_parse(const char *text, struct tc_duration *out, struct tc_problem *problem)
{
	if (tc_duration_parse(text, out, problem) < 0)
		return -1;
	if (out->span.nsec != 0 || (out->span.sec == 0 && out->months == 0))
		return tc_problem_set(
			problem, TC_BAD_INPUT,
			"Stripe moves by whole seconds, so a step of '%s' will not do; try 1d",
			text);
	return 0;
}

int tc_stripe_header_check(const char *text, struct tc_problem *problem)
{
	for (const char *at = text; *at; at++)
		if (!isgraph((unsigned char)*at))
			return tc_problem_set(problem, TC_BAD_INPUT,
					      "'%s' is not one word of ASCII", text);
	return 0;
}

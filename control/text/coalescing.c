#include "text/coalescing.h"

#include <strings.h>

static const struct tc_text names[] = { [TC_COALESCE_IDLE] = { "safe" },
					[TC_COALESCE_ALL] = { "auto" },
					[TC_COALESCE_NONE] = { "exact" } };

int tc_coalescing_parse(const char *text, struct tc_coalescing *out, struct tc_problem *problem)
{
	tc_time step;

	for (unsigned whom = 0; whom < TC_LENGTH(names); whom++) {
		if (strcasecmp(text, names[whom].text) == 0) {
			*out = (struct tc_coalescing){ .whom = whom };
			return 0;
		}
	}
	if (tc_span_parse(text, &step, problem) < 0)
		return tc_problem_set(problem, TC_BAD_INPUT, "%s (or auto, or safe)",
				      problem->text);
	if (!tc_positive(step))
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "a resolution must be more than zero, such as 1m; --exact "
				      "coalesces nobody");
	*out = (struct tc_coalescing){ TC_COALESCE_ALL, step };
	return 0;
}

struct tc_text tc_coalescing_format(struct tc_coalescing coalescing)
{
	return tc_positive(coalescing.step) ? tc_span_format(coalescing.step)
					    : names[coalescing.whom];
}

tc_time tc_coalescing_step_for(tc_time length)
{
	static const struct {
		int64_t up_to, step;
	} steps[] = { { 2 * 3600, 1 }, { 90 * TC_DAY, 60 }, { 3653 * TC_DAY, 3600 } };

	for (size_t i = 0; i < TC_LENGTH(steps); i++)
		if (!tc_before(tc_seconds(steps[i].up_to), length))
			return tc_seconds(steps[i].step);
	return tc_seconds(TC_DAY);
}

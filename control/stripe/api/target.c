#include "stripe/api/target.h"

#include "text/moment.h"

static int whole_seconds(const char *text, tc_time wall, const char *example, int64_t *out,
			 struct tc_problem *problem)
{
	if (wall.nsec != 0)
		return tc_problem_set(
			problem, TC_BAD_INPUT,
			"Stripe counts whole seconds, and '%s' has a fraction; try %s", text,
			example);
	*out = wall.sec;
	return 0;
}

int tc_target_parse_moment(const char *text, int64_t now, int64_t *out, struct tc_problem *problem)
{
	tc_time wall;

	if (tc_moment_parse(text, tc_seconds(now), &wall, problem) < 0)
		return -1;
	return whole_seconds(text, wall, tc_moment_format(tc_seconds(wall.sec)).text, out, problem);
}

static int add_duration(const char *text, int64_t from, int64_t *out, struct tc_problem *problem)
{
	struct tc_duration duration;
	tc_time wall;

	if (tc_duration_parse(text, &duration, problem) < 0 ||
	    tc_duration_add(tc_seconds(from), duration, &wall, problem) < 0)
		return -1;
	return whole_seconds(text, wall, tc_span_format(tc_seconds(wall.sec + 1 - from)).text, out,
			     problem);
}

int tc_target_resolve(struct tc_target requested, int64_t from, int64_t *target,
		      struct tc_problem *problem)
{
	if (!*requested.to)
		return add_duration(requested.by, from, target, problem);
	if (tc_target_parse_moment(requested.to, from, target, problem) < 0)
		return -1;
	if (*target < from)
		return tc_problem_set(
			problem, TC_BAD_INPUT,
			"Stripe's clocks cannot go back, and '%s' is before %s; give a "
			"later time, or start again with --stripe new --at TIME",
			requested.to, tc_moment_format(tc_seconds(from)).text);
	return 0;
}

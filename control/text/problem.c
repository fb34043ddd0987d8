#include "text/problem.h"

#include <stdarg.h>
#include <stdio.h>

#include "text/printable.h"

int tc_problem_set(struct tc_problem *problem, enum tc_outcome outcome, const char *format, ...)
{
	char raw[sizeof(problem->text)];
	va_list args;

	va_start(args, format);
	vsnprintf(raw, sizeof(raw), format, args);
	va_end(args);
	problem->outcome = outcome;
	tc_printable(raw, problem->text, sizeof(problem->text));
	return -1;
}

const char *tc_problem_code(const struct tc_problem *problem)
{
	if (problem->outcome == TC_BAD_INPUT)
		return "bad_request";
	return problem->outcome == TC_TIMED_OUT ? "timeout" : "failed";
}

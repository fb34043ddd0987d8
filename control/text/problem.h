/* problem.h - an error on its way up to whoever reports it. */
#ifndef TC_PROBLEM_H
#define TC_PROBLEM_H

/* The values are tcctl's exit statuses. */
enum tc_outcome {
	TC_DONE = 0,
	TC_FAILED = 1,
	TC_BAD_INPUT = 2,
	TC_TIMED_OUT = 124,
	/* A wrapper leaves the low ones to its program. */
	TC_WRAPPER_FAILED = 125,
	TC_CANNOT_EXECUTE = 126,
	TC_NOT_FOUND = 127,
};

struct tc_problem {
	enum tc_outcome outcome;
	char text[1024]; /* one line of valid UTF-8 with no control characters */
};

/* Fills in the problem and returns -1, so that a caller can `return tc_problem_set(...)`.
 * The arguments may hold any bytes, and may point into problem->text. */
__attribute__((format(printf, 3, 4))) int
tc_problem_set(struct tc_problem *problem, enum tc_outcome outcome, const char *format, ...);

/* Its outcome in the protocol's words: "bad_request", "timeout" or "failed". */
const char *tc_problem_code(const struct tc_problem *problem);

#endif

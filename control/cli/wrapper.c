#include "cli/wrapper.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/environment.h"
#include "cli/program.h"

int tc_wrapper_prepare(const char *wrapper, char **argv, struct tc_wrapped *wrapped,
		       struct tc_problem *problem)
{
	const char *strict = getenv("TESTCLOCK_STRICT");

	wrapped->argv = argv;
	if (tc_environment_find_library(wrapped->library, problem) < 0 ||
	    tc_program_find(argv[0], getenv("PATH"), wrapped->path, problem) < 0)
		return -1;
	tc_inspect(wrapped->path, argv, &wrapped->verdict);
	if (!wrapped->verdict.obstacle || wrapped->verdict.left_real)
		return 0;

	tc_inspect_explain(argv[0], &wrapped->verdict, problem);
	if (strict && *strict && strcmp(strict, "0") != 0)
		return tc_problem_set(problem, TC_WRAPPER_FAILED,
				      "%s; it was not started, because TESTCLOCK_STRICT is set",
				      problem->text);
	fprintf(stderr, "%s: warning: %s\n", wrapper, problem->text);
	return 0;
}

int tc_wrapper_become(const struct tc_wrapped *wrapped, struct tc_problem *problem)
{
	/* Another libc's loader would not skip the library, but fail on it. */
	if (wrapped->verdict.obstacle == TC_OTHER_LIBC)
		tc_environment_unload();
	else
		tc_environment_preload(wrapped->library);
	return tc_program_become(wrapped->path, wrapped->argv, problem);
}

#include "cli/wrapper.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/environment.h"
#include "cli/program.h"
#include "clock/patcher.h"
#include "clock/policy.h"

int tc_wrapper_prepare(const char *wrapper, bool by_faketime, char **argv,
		       struct tc_wrapped *wrapped, struct tc_problem *problem)
{
	struct tc_inspection *inspection = &wrapped->inspection;

	wrapped->argv = argv;
	if (tc_program_find(argv[0], getenv("PATH"), wrapped->path, problem) < 0)
		return -1;
	tc_inspect(wrapped->path, argv, inspection);
	if (tc_environment_find_library(inspection->takes_musl, wrapped->library, problem) < 0)
		return -1;
	if (inspection->cleared && by_faketime) {
		inspection->obstacle = TC_CLEARS_ENVIRONMENT;
		strcpy(inspection->binary, "env");
	}
	if (!inspection->obstacle || inspection->left_real)
		return 0;

	tc_inspect_explain(argv[0], inspection, problem);
	if (tc_is_strict(getenv("TESTCLOCK_STRICT")))
		return tc_problem_set(problem, TC_WRAPPER_FAILED,
				      "%s; it was not started, because TESTCLOCK_STRICT is set",
				      problem->text);
	if (by_faketime || !inspection->library_warns)
		fprintf(stderr, "%s: warning: %s\n", wrapper, problem->text);
	return 0;
}

int tc_wrapper_exec(const struct tc_wrapped *wrapped, struct tc_problem *problem)
{
	const struct tc_inspection *inspection = &wrapped->inspection;
	char loader[PATH_MAX];

	/* Another libc's loader would not skip the library, but fail on it. */
	if (inspection->obstacle == TC_OTHER_LIBC && !inspection->cleared)
		tc_environment_unload();
	else
		tc_environment_preload(wrapped->library);
	if (inspection->way == TC_LOADED_AND_PATCHED && !inspection->obstacle &&
	    !inspection->left_real && !inspection->through_env &&
	    tc_environment_find_loader(loader)) {
		unsetenv(TC_LOAD_VARIABLE);
		setenv(TC_LOAD_VARIABLE, wrapped->path, 1);
		return tc_program_exec(loader, wrapped->argv, problem);
	}
	return tc_program_exec(wrapped->path, wrapped->argv, problem);
}

/* doctor.c - checks the install, and whether a command can follow a clock. */
#include <stdlib.h>

#include "cli/environment.h"
#include "cli/inspect.h"
#include "cli/program.h"
#include "cli/show.h"
#include "cli/trial.h"

struct report {
	struct tc_call *call;
	json_t *checks;
	int failures;
};

/* Notes a step's result: `good` if it returned 0, else the call's problem. Returns whether it did.
 */
static bool note(struct report *report, const char *name, int rc, const char *good)
{
	json_t *check = json_pack("{s:s,s:b,s:o}", "name", name, "ok", rc == 0, "detail",
				  tc_session_text(rc == 0 ? good : report->call->problem.text));

	if (!tc_call_has(report->call, TC_OPT_JSON)) {
		printf("%-4s  %-7s  %s\n", rc == 0 ? "ok" : "FAIL", name,
		       tc_shown(check, "detail").text);
		fflush(stdout);
	}
	json_array_append_new(report->checks, check);
	report->failures += rc != 0;
	return rc == 0;
}

static void check_config(struct report *report)
{
	struct tc_call *call = report->call;
	int rc = tc_config_load(&call->config, call->options.of[TC_OPT_CONFIG], &call->problem);

	note(report, "config", rc,
	     *call->config.path ? call->config.path : "no file, so the defaults apply");
}

static void check_install(struct report *report)
{
	struct tc_problem *problem = &report->call->problem;
	struct tc_trial trial = { 0 };
	char library[PATH_MAX], root[PATH_MAX];

	tc_place_root(root);
	bool has_library =
		note(report, "library", tc_environment_find_library(library, problem), library);
	bool has_clock = note(report, "clocks", tc_trial_create(&trial, report->call), root);
	if (has_library && has_clock &&
	    note(report, "read", tc_trial_read(&trial, library, problem),
		 "a preloaded program reads the clock"))
		note(report, "sleep", tc_trial_wake(&trial, problem),
		     "an advance wakes it at its deadline");
	tc_trial_end(&trial);
}

static int judge(struct tc_call *call, struct tc_verdict *verdict)
{
	const char *command = call->program[0], *real = tc_config_real_programs(&call->config);
	char path[PATH_MAX];

	if (real)
		setenv("TESTCLOCK_REAL", real, 0);
	if (tc_program_find(command, getenv("PATH"), path, &call->problem) < 0)
		return -1;
	tc_inspect(path, call->program, verdict);
	if (verdict->obstacle)
		return tc_inspect_explain(command, verdict, &call->problem);
	if (verdict->left_real)
		return tc_problem_set(
			&call->problem, TC_FAILED,
			"'%s' is left on real time, as TESTCLOCK_REAL or the config file asks",
			command);
	/* A #! line may name something that is not there. */
	return tc_program_find(verdict->binary, "", path, &call->problem);
}

static void check_program(struct report *report)
{
	struct tc_verdict verdict = { 0 };
	char good[PATH_MAX + 32];
	int rc = judge(report->call, &verdict);

	snprintf(good, sizeof(good), "%s can follow a clock", verdict.binary);
	note(report, "program", rc, good);
}

int tc_cmd_doctor(struct tc_call *call)
{
	struct report report = { .call = call, .checks = json_array() };

	check_config(&report);
	check_install(&report);
	if (call->program)
		check_program(&report);

	json_t *result = json_pack("{s:b,s:o}", "ok", !report.failures, "checks", report.checks);
	if (tc_call_has(call, TC_OPT_JSON))
		tc_show_json(result);
	json_decref(result);
	if (report.failures)
		return tc_problem_set(&call->problem, TC_FAILED, "%s failed",
				      tc_shown_count(report.failures, "check").text);
	return 0;
}

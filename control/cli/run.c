/* run.c - run, live and env: the commands that put programs on a clock, or take them off it. */
#include <stdlib.h>
#include <unistd.h>

#include "cli/clocks.h"
#include "cli/create.h"
#include "cli/environment.h"
#include "cli/program.h"
#include "cli/session.h"
#include "cli/show.h"
#include "cli/wrapper.h"
#include "clock/instant.h"

static int need_program(struct tc_call *call)
{
	if (call->program)
		return 0;
	return tc_problem_set(&call->problem, TC_BAD_INPUT,
			      "there is no program to run; try 'tcctl %s -- date'",
			      call->command->name);
}

static void export_real_programs(const struct tc_call *call)
{
	const char *programs = tc_config_real_programs(&call->config);

	if (programs && *programs)
		setenv("TESTCLOCK_REAL", programs, 0);
}

static enum tc_reach enter(struct tc_call *call, const char *name, const char *op)
{
	struct tc_session session;
	enum tc_reach reach = tc_session_open(&session, call, name, op);

	if (reach == TC_REACHED) {
		tc_session_close(&session);
		tc_environment_select(name);
	}
	return reach;
}

static int join_private_clock(struct tc_call *call)
{
	char name[TC_NAME_MAX + 1];
	struct tc_client client;

	tc_create_unique_name("run", name);
	if (tc_create_clock(call, name, true) < 0)
		return -1;

	int rc = tc_client_open(&client, name);
	if (rc < 0)
		return tc_clocks_explain(name, rc, &call->problem);
	/* This clock watches us already, so the program need not wait while its daemon starts. */
	rc = tc_client_send(&client, json_pack("{s:s}", "op", "join"), STDERR_FILENO,
			    &call->problem);
	tc_client_close(&client);
	tc_environment_select(name);
	return rc;
}

static int join_selected_clock(struct tc_call *call)
{
	enum tc_reach reach = enter(call, tc_call_clock(call), "join");

	if (reach == TC_NO_SUCH_CLOCK && !tc_call_has(call, TC_OPT_CLOCK))
		return join_private_clock(call);
	return reach == TC_REACHED ? 0 : -1;
}

int tc_cmd_run(struct tc_call *call)
{
	enum tc_option_id option = tc_values_first_of(&call->options, TC_CLOCK_OPTIONS);
	struct tc_wrapped wrapped;

	if (option != TC_OPTIONS && tc_call_has(call, TC_OPT_CLOCK))
		return tc_problem_set(
			&call->problem, TC_BAD_INPUT,
			"-c joins a clock that exists, and --%s makes a private one; keep "
			"one, or give --%s to 'tcctl create'",
			tc_options[option].name, tc_options[option].name);
	export_real_programs(call);
	if (need_program(call) < 0 ||
	    tc_wrapper_prepare("tcctl", false, call->program, &wrapped, &call->problem) < 0 ||
	    (option == TC_OPTIONS ? join_selected_clock(call) : join_private_clock(call)) < 0)
		return -1;
	return tc_wrapper_become(&wrapped, &call->problem);
}

int tc_cmd_live(struct tc_call *call)
{
	char path[PATH_MAX];

	if (need_program(call) < 0 ||
	    tc_program_find(call->program[0], getenv("PATH"), path, &call->problem) < 0)
		return -1;
	tc_environment_go_live();
	return tc_program_become(path, call->program, &call->problem);
}

static void print_export(const char *name, const char *value)
{
	printf("export %s='", name);
	for (; *value; value++) {
		if (*value == '\'')
			fputs("'\\''", stdout);
		else
			putchar(*value);
	}
	puts("'");
}

int tc_cmd_env(struct tc_call *call)
{
	static const char *const names[] = {
		"TESTCLOCK",	   "TESTCLOCK_DIR", "TESTCLOCK_REAL",
		"LD_LIBRARY_PATH", "LD_PRELOAD",    "ASAN_OPTIONS",
	};
	char library[PATH_MAX];

	if (tc_environment_find_library(library, &call->problem) < 0 ||
	    enter(call, tc_call_clock(call), "now") != TC_REACHED)
		return -1;
	export_real_programs(call);
	tc_environment_preload(library);

	json_t *exports = json_object();
	for (size_t i = 0; i < TC_LENGTH(names); i++) {
		const char *value = getenv(names[i]);

		if (value && tc_call_has(call, TC_OPT_JSON))
			json_object_set_new(exports, names[i], tc_session_text(value));
		else if (value)
			print_export(names[i], value);
	}
	if (tc_call_has(call, TC_OPT_JSON))
		tc_show_json(exports);
	json_decref(exports);
	return 0;
}

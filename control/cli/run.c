/* run.c - run, live and env: the commands that put programs on a clock, or take them off it. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/commands.h"
#include "cli/create.h"
#include "cli/environment.h"
#include "cli/program.h"
#include "cli/recorded_run.h"
#include "clock/instant.h"
#include "command/clocks.h"
#include "command/shorthand.h"
#include "command/show.h"
#include "hub/stub/stub.h"
#include "stripe/stub/stub.h"
#include "text/printable.h"
#include "timeline/file.h"

static int need_program(struct tc_invocation *inv)
{
	if (inv->program)
		return 0;
	return tc_problem_set(&inv->problem, TC_BAD_INPUT,
			      "there is no program to run; try 'tcctl %s -- date'",
			      inv->command->name);
}

static bool is_on_given_hub(struct tc_invocation *inv, const char *name, json_t *clock)
{
	const char *given = inv->options.of[TC_OPT_HUB], *own = tc_hub_of(clock);

	if (!given || (own && strcmp(own, given) == 0))
		return true;
	tc_problem_set(
		&inv->problem, TC_FAILED,
		"clock '%s' exists here, and is not on that hub; 'tcctl delete %s' removes it",
		name, name);
	return false;
}

static enum tc_open_result select_clock(struct tc_invocation *inv, const char *name, const char *op)
{
	struct tc_session session;
	enum tc_open_result result = tc_open_clock(&session, inv, name, op);

	if (result != TC_OPENED)
		return result;
	tc_stripe_export_id(session.clock);
	tc_environment_select(name);
	if (!is_on_given_hub(inv, name, session.clock))
		result = TC_CANNOT_CONNECT;
	tc_session_close(&session);
	return result;
}

static int join_private_clock(struct tc_invocation *inv)
{
	char name[TC_NAME_MAX + 1];
	struct tc_client client;

	tc_create_unique_name("run", name);
	if (tc_create_clock(inv, name, true) < 0)
		return -1;

	int rc = tc_client_open(&client, name);
	if (rc < 0)
		return tc_clocks_explain(name, rc, &inv->problem);
	/* This clock watches us already, so the program need not wait while its daemon starts. */
	rc = tc_client_send(&client, json_pack("{s:s}", "op", "join"), STDERR_FILENO,
			    &inv->problem);
	tc_client_close(&client);
	tc_environment_select(name);
	return rc;
}

static int join_selected_clock(struct tc_invocation *inv)
{
	enum tc_open_result result = select_clock(inv, tc_selected_clock(inv), "join");

	if (result == TC_NO_SUCH_CLOCK && !tc_given(inv, TC_OPT_CLOCK))
		return join_private_clock(inv);
	return result == TC_OPENED ? 0 : -1;
}

/* Another `tcctl run` may create it just before we do. */
static int join_through_hub(struct tc_invocation *inv)
{
	const char *name = tc_selected_clock(inv);
	enum tc_open_result result = select_clock(inv, name, "join");

	if (result == TC_NO_SUCH_CLOCK &&
	    (tc_create_clock(inv, name, false) == 0 || tc_clocks_has_files(name)))
		result = select_clock(inv, name, "join");
	return result == TC_OPENED ? 0 : -1;
}

int tc_cmd_run(struct tc_invocation *inv)
{
	enum tc_option_id option = tc_values_first_of(&inv->options, TC_CLOCK_OPTIONS);
	const char *timeline = inv->options.of[TC_OPT_TIMELINE];
	tc_command_fn *join = option == TC_OPTIONS ? join_selected_clock : join_private_clock;
	struct tc_wrapped wrapped;

	if (tc_create_hub_for(inv, tc_selected_clock(inv)) &&
	    (option == TC_OPTIONS || tc_given(inv, TC_OPT_CLOCK) || tc_given(inv, TC_OPT_HUB)))
		join = join_through_hub;
	else if (option != TC_OPTIONS && tc_given(inv, TC_OPT_CLOCK))
		return tc_problem_set(
			&inv->problem, TC_BAD_INPUT,
			"-c joins a clock that exists, and --%s makes a private one; keep "
			"one, or give --%s to 'tcctl create'",
			tc_options[option].name, tc_options[option].name);
	tc_environment_keep_real(tc_config_real_programs(inv->config));
	if (need_program(inv) < 0 ||
	    (timeline && tc_timeline_file_check(timeline, &inv->problem) < 0) ||
	    tc_wrapper_prepare("tcctl", false, inv->program, &wrapped, &inv->problem) < 0 ||
	    join(inv) < 0)
		return -1;
	if (timeline)
		return tc_recorded_run(&wrapped, getenv("TESTCLOCK"), timeline, &inv->problem);
	return tc_wrapper_exec(&wrapped, &inv->problem);
}

int tc_cmd_live(struct tc_invocation *inv)
{
	char path[PATH_MAX];

	if (need_program(inv) < 0 ||
	    tc_program_find(inv->program[0], getenv("PATH"), path, &inv->problem) < 0)
		return -1;
	tc_environment_go_live();
	return tc_program_exec(path, inv->program, &inv->problem);
}

/* What would act on a terminal is left for the shell's printf to make, which cannot be done for a
 * newline. */
static void print_export(const char *name, const char *value)
{
	printf("export %s='", name);
	for (size_t length; *value; value += length ? length : 1) {
		length = *value == '\n' ? 1 : tc_printable_length(value);
		if (*value == '\'')
			fputs("'\\''", stdout);
		else if (length)
			fwrite(value, 1, length, stdout);
		else
			printf("'\"$(printf '\\%03o')\"'", (unsigned char)*value);
	}
	puts("'");
}

int tc_cmd_env(struct tc_invocation *inv)
{
	static const char *const names[] = {
		"TESTCLOCK",  "TESTCLOCK_DIR", "TESTCLOCK_REAL",      "LD_LIBRARY_PATH",
		"LD_PRELOAD", "ASAN_OPTIONS",  TC_STRIPE_ID_VARIABLE,
	};
	char library[PATH_MAX];

	unsetenv(TC_STRIPE_ID_VARIABLE);
	if (tc_environment_find_library(tc_environment_takes_musl(TC_SHELL), library,
					&inv->problem) < 0 ||
	    select_clock(inv, tc_selected_clock(inv), "now") != TC_OPENED)
		return -1;
	tc_environment_keep_real(tc_config_real_programs(inv->config));
	tc_environment_preload(library);

	json_t *exports = json_object();
	for (size_t i = 0; i < TC_LENGTH(names); i++) {
		const char *value = getenv(names[i]);

		if (value && tc_given(inv, TC_OPT_JSON))
			json_object_set_new(exports, names[i], tc_json_text(value));
		else if (value)
			print_export(names[i], value);
	}
	tc_show_json(inv, exports);
	json_decref(exports);
	return 0;
}

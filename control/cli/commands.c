#include "cli/commands.h"

#include <stdlib.h>
#include <string.h>

#include "cli/stripe_bridge.h"
#include "text/nearest.h"
#include "text/scan.h"

#define WITH(option) TC_BIT(TC_OPT_##option)
#define REPORTS (WITH(JSON) | WITH(CONFIG))
#define ON_A_CLOCK (WITH(CLOCK) | REPORTS)
#define MOVES                                                                                     \
	(ON_A_CLOCK | WITH(EXACT) | WITH(RESOLUTION) | WITH(JUMP) | WITH(TRACE) | WITH(NO_WAIT) | \
	 WITH(STEP) | WITH(TIMEOUT))

static int run_stripe(struct tc_invocation *inv)
{
	/* tcctl-stripe reads no config file, so this is how it learns the file's default clock. */
	setenv("TESTCLOCK", tc_selected_clock(inv), 1);
	return tc_bridge_command(inv->program, tc_config_stripe(&inv->config), &inv->problem);
}

const struct tc_command tc_commands[] = {
	{ "create", "[NAME]", "Start a clock that many programs can share", tc_cmd_create,
	  .options = ON_A_CLOCK | TC_CLOCK_OPTIONS, .operands = TC_TAKES_NAME },
	{ "run", "-- CMD...", "Run a program on a clock; clock options make a private one",
	  tc_cmd_run, .options = WITH(CLOCK) | WITH(CONFIG) | TC_CLOCK_OPTIONS,
	  .operands = TC_TAKES_PROGRAM, .wraps = true },
	{ "advance", "DURATION", "Move time forward, firing every timer in order", tc_cmd_advance,
	  .options = MOVES | WITH(TO) | WITH(NEXT), .operands = TC_TAKES_TEXT },
	{ "set", "TIME", "Advance to a later time, or put wall time back", tc_cmd_set,
	  .options = MOVES, .operands = TC_TAKES_TEXT },
	{ "reset", "", "Return to the start time and mode", tc_cmd_change, .options = ON_A_CLOCK },
	{ "freeze", "", "Stop time", tc_cmd_change, .options = ON_A_CLOCK },
	{ "resume", "", "Let time flow, or move by itself", tc_cmd_change,
	  .options = ON_A_CLOCK | WITH(RATE) | WITH(AUTO) | WITH(UNTIL) },
	{ "now", "", "Print the clock's time", tc_cmd_now, .options = ON_A_CLOCK | WITH(UNIX) },
	{ "wait", "", "Wait until the clock is ready and its programs are idle", tc_cmd_wait,
	  .options = ON_A_CLOCK | WITH(SLEEPERS) | WITH(TIMEOUT) },
	{ "status", "", "Show the clock, and who waits until when", tc_cmd_status,
	  .options = ON_A_CLOCK },
	{ "list", "", "Show all clocks", tc_cmd_list, .options = REPORTS },
	{ "watch", "", "Print each change of the clock as it happens", tc_cmd_watch,
	  .options = ON_A_CLOCK },
	{ "delete", "[NAME]", "Delete a clock; its programs carry on at normal speed",
	  tc_cmd_delete, .options = ON_A_CLOCK | WITH(FORCE), .operands = TC_TAKES_NAME },
	{ "cleanup", "", "List old clocks, or delete them", tc_cmd_cleanup,
	  .options = REPORTS | WITH(OLDER_THAN) | WITH(PREFIX) | WITH(DELETE) | WITH(FORCE) },
	{ "env", "", "Print the exports that put a shell's programs on the clock", tc_cmd_env,
	  .options = ON_A_CLOCK },
	{ "live", "-- CMD...", "Run a program on real time from inside a clock", tc_cmd_live,
	  .operands = TC_TAKES_PROGRAM, .wraps = true, .skips_config = true },
	{ "doctor", "[-- CMD]", "Check the install, and whether CMD can follow a clock",
	  tc_cmd_doctor, .options = REPORTS, .operands = TC_TAKES_PROGRAM, .skips_config = true },
	{ "stripe", "...", "Work with Stripe's test clocks; see 'tcctl stripe --help'", run_stripe,
	  .options = WITH(CONFIG), .operands = TC_TAKES_THE_REST },
	{ "help", "[COMMAND]", "Show a command's options", tc_cmd_help, .operands = TC_TAKES_TEXT,
	  .skips_config = true },
	{ 0 },
};

const struct tc_command *tc_command_find(const char *name, struct tc_problem *problem)
{
	struct tc_nearest nearest = { .typed = name };

	for (const struct tc_command *command = tc_commands; command->name; command++)
		if (strcmp(command->name, name) == 0)
			return command;
	for (const struct tc_command *command = tc_commands; command->name; command++)
		tc_nearest_offer(&nearest, command->name);
	if (tc_nearest_is_close(&nearest))
		tc_problem_set(problem, TC_BAD_INPUT,
			       TC_QUOTED " is not a command; did you mean '%s'?", name,
			       nearest.best);
	else
		tc_problem_set(problem, TC_BAD_INPUT,
			       TC_QUOTED " is not a command; 'tcctl --help' lists them", name);
	return NULL;
}

const char *tc_selected_clock(const struct tc_invocation *inv)
{
	const char *name = inv->options.of[TC_OPT_CLOCK];

	if (!name)
		name = getenv("TESTCLOCK");
	if (!name || !*name)
		name = tc_config_default_clock(&inv->config);
	return name ? name : "default";
}

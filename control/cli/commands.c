#include "cli/commands.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/environment.h"
#include "command/help.h"
#include "command/shorthand.h"
#include "command/show.h"
#include "daemon/launch.h"
#include "stripe/stub/stub.h"

#define REPORTS (TC_WITH(JSON) | TC_WITH(CONFIG))
#define ON_A_CLOCK (TC_WITH(CLOCK) | REPORTS)
#define MOVES                                                                                 \
	(ON_A_CLOCK | TC_WITH(EXACT) | TC_WITH(RESOLUTION) | TC_WITH(JUMP) | TC_WITH(TRACE) | \
	 TC_WITH(NO_WAIT) | TC_WITH(STEP) | TC_WITH(TIMEOUT) | TC_WITH(TIMELINE))

int tc_load_config(struct tc_invocation *inv)
{
	if (tc_config_load(inv->config, inv->options.of[TC_OPT_CONFIG], &inv->problem) < 0)
		return -1;
	if (*inv->config->warning.text)
		tc_show_problem(&inv->config->warning);
	inv->default_clock = tc_config_default_clock(inv->config);
	return 0;
}

enum tc_open_result tc_open_clock(struct tc_session *session, struct tc_invocation *inv,
				  const char *name, const char *op)
{
	enum tc_open_result result = tc_session_open(session, name, json_pack("{s:s}", "op", op),
						     tc_launch_revive, &inv->problem);

	if (result == TC_OPENED && tc_stripe_is_followed(session->clock))
		tc_stripe_revive_mirror(name, session->clock, tc_config_stripe(inv->config));
	return result;
}

int tc_check_until(struct tc_invocation *inv, bool is_auto)
{
	if (is_auto || !tc_given(inv, TC_OPT_UNTIL))
		return 0;
	return tc_problem_set(&inv->problem, TC_BAD_INPUT,
			      "--until says where --auto stops; add --auto");
}

void tc_adopt_system_clock(const struct tc_invocation *inv)
{
	const char *name = tc_option_or(inv, TC_OPT_CLOCK, tc_variable("TESTCLOCK"));

	tc_environment_adopt_system_clock(name ? name : inv->default_clock);
}

/* A private clock belongs in its user's own directory, and that is the one for others to list. */
static bool may_mean_system_clock(const struct tc_invocation *inv)
{
	if (inv->command->wraps)
		return tc_values_first_of(&inv->options, TC_CLOCK_OPTIONS) == TC_OPTIONS;
	return inv->command->options & TC_WITH(CLOCK) || geteuid() == 0;
}

static int prepare(struct tc_invocation *inv)
{
	static struct tc_config config;

	inv->config = &config;
	if (tc_environment_make_dir_absolute(&inv->problem) < 0)
		return -1;
	if (inv->command->skips_config)
		return 0;
	if (tc_load_config(inv) < 0)
		return -1;
	if (may_mean_system_clock(inv))
		tc_adopt_system_clock(inv);
	return 0;
}

static int run_stripe(struct tc_invocation *inv)
{
	bool is_help =
		tc_given(inv, TC_OPT_HELP) || (*inv->program && strcmp(*inv->program, "help") == 0);

	if (!is_help && tc_load_config(inv) < 0)
		return -1;
	/* tcctl-stripe reads no config file, so this is how it learns the file's default clock. */
	setenv("TESTCLOCK", tc_selected_clock(inv), 1);
	return tc_stripe_exec(inv->program, tc_config_stripe(inv->config), &inv->problem);
}

static const struct tc_command commands[] = {
	{ "create", "[NAME]", "Start a clock that many programs can share", tc_cmd_create,
	  .options = ON_A_CLOCK | TC_CLOCK_OPTIONS, .operands = TC_TAKES_NAME },
	{ "run", "-- CMD...", "Run a program on a clock; clock options make a private one",
	  tc_cmd_run,
	  .options = TC_WITH(CLOCK) | TC_WITH(CONFIG) | TC_WITH(TIMELINE) | TC_CLOCK_OPTIONS,
	  .operands = TC_TAKES_PROGRAM, .wraps = true },
	{ "advance", "DURATION", "Move time forward, firing every timer in order", tc_cmd_advance,
	  .options = MOVES | TC_WITH(TO) | TC_WITH(NEXT), .operands = TC_TAKES_TEXT },
	{ "set", "TIME", "Advance to a later time, or put wall time back", tc_cmd_set,
	  .options = MOVES, .operands = TC_TAKES_TEXT },
	{ "reset", "", "Return to the start time and mode", tc_cmd_change, .options = ON_A_CLOCK },
	{ "freeze", "", "Stop time", tc_cmd_change, .options = ON_A_CLOCK },
	{ "resume", "", "Let time flow, or move by itself", tc_cmd_change,
	  .options = ON_A_CLOCK | TC_WITH(RATE) | TC_WITH(AUTO) | TC_WITH(UNTIL) },
	{ "now", "", "Print the clock's time", tc_cmd_now, .options = ON_A_CLOCK | TC_WITH(UNIX) },
	{ "wait", "", "Wait until the clock is ready and its programs are idle", tc_cmd_wait,
	  .options = ON_A_CLOCK | TC_WITH(SLEEPERS) | TC_WITH(TIMEOUT) },
	{ "status", "", "Show the clock, and who waits until when", tc_cmd_status,
	  .options = ON_A_CLOCK },
	{ "list", "", "Show all clocks", tc_cmd_list, .options = REPORTS },
	{ "watch", "", "Print each change of the clock as it happens", tc_cmd_watch,
	  .options = ON_A_CLOCK },
	{ "delete", "[NAME]", "Delete a clock; its programs carry on at normal speed",
	  tc_cmd_delete, .options = ON_A_CLOCK | TC_WITH(FORCE), .operands = TC_TAKES_NAME },
	{ "drop", "HOST", "Take a host that has gone off a hub's clock", tc_cmd_drop,
	  .options = ON_A_CLOCK, .operands = TC_TAKES_TEXT },
	{ "cleanup", "", "List old clocks, or delete them", tc_cmd_cleanup,
	  .options = REPORTS | TC_WITH(OLDER_THAN) | TC_WITH(PREFIX) | TC_WITH(DELETE) |
		     TC_WITH(FORCE) },
	{ "env", "", "Print the exports that put a shell's programs on the clock", tc_cmd_env,
	  .options = ON_A_CLOCK },
	{ "live", "-- CMD...", "Run a program on real time from inside a clock", tc_cmd_live,
	  .operands = TC_TAKES_PROGRAM, .wraps = true, .skips_config = true },
	{ "doctor", "[-- CMD]", "Check the install, and whether CMD can follow a clock",
	  tc_cmd_doctor, .options = REPORTS, .operands = TC_TAKES_PROGRAM, .skips_config = true },
	{ "stripe", "...", "Work with Stripe's test clocks; see 'tcctl stripe --help'", run_stripe,
	  .options = TC_WITH(CONFIG), .operands = TC_TAKES_THE_REST, .skips_config = true },
	{ "help", "[COMMAND]", "Show a command's options", tc_cmd_help, .operands = TC_TAKES_TEXT,
	  .skips_config = true },
	{ 0 },
};

const struct tc_command_set tc_tcctl = {
	.name = "tcctl",
	.summary = "Runs unmodified programs on a virtual clock, and moves it",
	.notes =
		"Examples:\n"
		"  tcctl run --at 2030-01-01 -- date -u   A private clock, gone with the command\n"
		"  tcctl run --auto -- ./retry-test       An hour of back-off takes milliseconds\n"
		"  tcctl create shop --at 2030-01-01      A named clock...\n"
		"  tcctl run -c shop -- ./server &        ...a program on it...\n"
		"  tcctl advance -c shop 30d              ...and a month of its timers, in order\n",
	.commands = commands,
	.prepare = prepare,
};

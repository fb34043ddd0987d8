#include "command/command.h"

#include <fcntl.h>
#include <unistd.h>

#include "command/arguments.h"
#include "command/help.h"
#include "command/shorthand.h"
#include "command/show.h"

const char *tc_selected_clock(const struct tc_invocation *inv)
{
	const char *name = tc_option_or(inv, TC_OPT_CLOCK, tc_variable("TESTCLOCK"));

	if (!name)
		name = inv->default_clock;
	return name ? name : "default";
}

/* Or a socket would take the number of a closed stream, and get its output. The placeholder cannot
 * be written to, and is closed again for a program that we become. */
static void hold_standard_descriptors(void)
{
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		if (fcntl(fd, F_GETFD) < 0)
			open("/dev/null", O_RDONLY | O_CLOEXEC);
}

static int dispatch(struct tc_invocation *inv)
{
	bool passes_on = inv->command && inv->command->operands == TC_TAKES_THE_REST;

	if (tc_given(inv, TC_OPT_HELP) && !passes_on) {
		tc_help_print(inv->set, inv->command, stdout);
		return 0;
	}
	if (tc_given(inv, TC_OPT_VERSION)) {
		puts("tcctl (testclock) " TC_VERSION);
		return 0;
	}
	if (!inv->command) {
		tc_help_print(inv->set, NULL, stderr);
		return tc_problem_set(&inv->problem, TC_BAD_INPUT, "no command was given");
	}
	return inv->set->prepare(inv) < 0 ? -1 : inv->command->run(inv);
}

int tc_command_main(const struct tc_command_set *set, int argc, char **argv)
{
	static struct tc_invocation inv;

	inv.set = set;
	hold_standard_descriptors();
	if (tc_arguments_parse(argv + (argc > 0), &inv) == 0 && dispatch(&inv) == 0 &&
	    tc_show_flush(&inv.problem) == 0)
		return TC_DONE;

	tc_show_failure(&inv);
	if (inv.command && inv.command->wraps && inv.problem.outcome < TC_WRAPPER_FAILED)
		return TC_WRAPPER_FAILED;
	return (int)inv.problem.outcome;
}

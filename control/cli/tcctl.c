/* tcctl.c - parses the command line, runs the command, and reports what went wrong. */
#include <fcntl.h>
#include <unistd.h>

#include "cli/arguments.h"
#include "cli/environment.h"
#include "cli/help.h"
#include "cli/show.h"
#include "clock/real_time.h"

TC_STAY_ON_REAL_TIME;

/* Or a socket would take the number of a closed stream, and get its output. The stand-in cannot
 * be written to, and is closed again for a program that we become. */
static void hold_standard_descriptors(void)
{
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		if (fcntl(fd, F_GETFD) < 0)
			open("/dev/null", O_RDONLY | O_CLOEXEC);
}

static int dispatch(struct tc_invocation *inv)
{
	if (tc_given(inv, TC_OPT_HELP)) {
		tc_help_print(inv->command, stdout);
		return 0;
	}
	if (tc_given(inv, TC_OPT_VERSION)) {
		puts("tcctl (testclock) " TC_VERSION);
		return 0;
	}
	if (!inv->command) {
		tc_help_print(NULL, stderr);
		return tc_problem_set(&inv->problem, TC_BAD_INPUT, "no command was given");
	}
	if (tc_environment_make_dir_absolute(&inv->problem) < 0)
		return -1;
	if (!inv->command->skips_config &&
	    tc_config_load(&inv->config, inv->options.of[TC_OPT_CONFIG], &inv->problem) < 0)
		return -1;
	return inv->command->run(inv);
}

int main(int argc, char **argv)
{
	static struct tc_invocation inv;

	hold_standard_descriptors();
	if (tc_arguments_parse(argv + (argc > 0), &inv) == 0 && dispatch(&inv) == 0 &&
	    tc_show_flush(&inv.problem) == 0)
		return TC_DONE;

	tc_show_problem(&inv.problem);
	if (inv.command && inv.command->wraps && inv.problem.outcome < TC_WRAPPER_FAILED)
		return TC_WRAPPER_FAILED;
	return (int)inv.problem.outcome;
}

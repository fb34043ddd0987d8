#include "command/help.h"

#include <string.h>

#include "command/arguments.h"

static const char times[] =
	"TIME: 2030-01-01, '2030-01-01 12:00 Europe/Paris', 2030-01-01T12:00:00+06:00,\n"
	"      '31 Jan 2030', @1893456000, now, +30d, -1h. Without a zone it is UTC.\n";

static const char durations[] =
	"DURATION, D: 90 (seconds), 250ms, 1h30m, 1.5h, 30d, 2w, '1 hour', PT5M.\n"
	"      Moving a clock also takes the calendar's 1mo and 1y.\n";

static const char tickers[] =
	"A fast ticker is woken less often only while it does nothing. --resolution does\n"
	"that to every one, which is faster but can skip a scheduled job or let a lock\n"
	"lapse. 'auto' picks D by the length of the advance; 'safe' is the default.\n";

static void print_overview(const struct tc_command_set *set, FILE *out)
{
	fprintf(out, "Usage: %s COMMAND [OPTIONS]\n\n%s.\n\nCommands:\n", set->name, set->summary);
	for (const struct tc_command *command = set->commands; command->name; command++)
		fprintf(out, "  %s %-*s %s\n", command->name, 16 - (int)strlen(command->name),
			command->usage, command->summary);
	fprintf(out, "\n%s\n%s%s\n", set->notes, times, durations);
	fprintf(out,
		"Exit status: 0 done, 1 failed, 2 wrong usage or input, 124 timed out.\n"
		"'%s COMMAND --help' lists its options, and 'tcctl --version' the version.\n",
		set->name);
}

static void print_option(const struct tc_option *option, FILE *out)
{
	if (option->letter)
		fprintf(out, "  -%c, ", option->letter);
	else
		fputs("      ", out);
	fprintf(out, "--%s %-*s %s\n", option->name, 16 - (int)strlen(option->name),
		option->value_name ? option->value_name : "", option->summary);
}

static void print_command(const char *program, const struct tc_command *command, FILE *out)
{
	fprintf(out, "Usage: %s %s [OPTIONS]%s%s\n\n%s.\n\nOptions:\n", program, command->name,
		*command->usage ? " " : "", command->usage, command->summary);
	for (enum tc_option_id id = 0; id < TC_OPTIONS; id++)
		if (command->options & TC_BIT(id) || id == TC_OPT_HELP)
			print_option(&tc_options[id], out);
	if (command->options & (TC_WITH(AT) | TC_WITH(STEP)))
		fprintf(out, "\n%s%s", times, durations);
	if (command->options & TC_BIT(TC_OPT_RESOLUTION))
		fprintf(out, "\n%s", tickers);
	if (command->wraps)
		fputs("\nExit status: CMD's own; 125 if tcctl fails, 126 if CMD cannot be run, 127"
		      " if\nit is not found.\n",
		      out);
}

void tc_help_print(const struct tc_command_set *set, const struct tc_command *command, FILE *out)
{
	if (command)
		print_command(set->name, command, out);
	else
		print_overview(set, out);
}

int tc_cmd_help(struct tc_invocation *inv)
{
	const struct tc_command *command = NULL;

	if (inv->operand && !(command = tc_arguments_find_command(inv, inv->operand)))
		return -1;
	tc_help_print(inv->set, command, stdout);
	return 0;
}

/* tcctl-stripe: what `tcctl stripe ...` and `--stripe` start. */
#include <errno.h>
#include <string.h>

#include "clock/instant.h"
#include "clock/real_time.h"
#include "stripe/arguments.h"
#include "stripe/commands.h"
#include "stripe/fake/fake.h"
#include "stripe/follower/dispatch.h"
#include "stripe/relay/relay.h"
#include "stripe/stop.h"
#include "stripe/values.h"

TC_STAY_ON_REAL_TIME;

static int run_relay(const struct tc_account *none, json_t *arguments, struct tc_problem *problem)
{
	const char *name = tc_text_at(arguments, "clock"),
		   *listen = tc_text_at(arguments, "listen");
	const char *forward_to = tc_text_at(arguments, "forward-to");

	(void)none;
	if (!*listen || !*forward_to)
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "the relay needs both ends, as in --listen 127.0.0.1:4243 "
				      "--forward-to http://127.0.0.1:3000/webhook");
	if (!*name)
		name = tc_variable("TESTCLOCK");
	return tc_relay_run(name ? name : "default", listen, forward_to, problem);
}

static int run_fake(const struct tc_account *none, json_t *arguments, struct tc_problem *problem)
{
	(void)none;
	return tc_fake_run(arguments, problem);
}

static const struct command {
	const char *name, *usage, *summary;
	int operands;
	bool needs_account;
	tc_stripe_command *run;
} commands[] = {
	{ "create", "[--at TIME] [--name NAME] [--customer ID] [--json]",
	  "Creates a test clock at Stripe, and prints its id", 0, true, tc_stripe_create },
	{ "show", "ID [--json]", "Shows a test clock", 1, true, tc_stripe_show },
	{ "list", "[--json]", "Lists all of the account's test clocks", 0, true, tc_stripe_list },
	{ "advance", "ID (DURATION | --to TIME) [--step D] [--timeout D] [--json]",
	  "Advances a test clock, in hops if need be, and waits until it is ready", 2, true,
	  tc_stripe_advance },
	{ "delete", "ID [--timeout D] [--json]", "Deletes a test clock, and its customers", 1, true,
	  tc_stripe_delete },
	{ "cleanup", "[--older-than D] [--prefix P] [--delete] [--json]",
	  "Lists test clocks older than D (1h), and with --delete deletes them", 0, true,
	  tc_stripe_cleanup },
	{ "relay", "[-c|--clock NAME] --listen HOST:PORT --forward-to URL",
	  "Holds webhooks until the clock has moved, and signs them at its time", 0, false,
	  run_relay },
	{ "fake", "[--listen HOST:PORT] [--webhook URL] [--advancing-for D] [--max-clocks N]",
	  "Serves an offline Stripe, and prints its base URL", 0, false, run_fake },
};

static int print_help(const struct command *first, size_t count)
{
	for (const struct command *command = first; command < first + count; command++)
		printf("tcctl stripe %s %s\n    %s\n", command->name, command->usage,
		       command->summary);
	puts("\nThe key is in STRIPE_API_KEY or STRIPE_SECRET_KEY, another base URL in "
	     "STRIPE_API_BASE,"
	     "\nand the webhooks' secret in STRIPE_WEBHOOK_SECRET. See tcctl-stripe(1).");
	return 0;
}

static int run_command(const struct command *command, char **words, struct tc_problem *problem)
{
	static struct tc_account account;
	json_t *arguments = tc_stripe_arguments(words, command->usage, command->operands, problem);
	int rc = -1;

	if (!arguments)
		return tc_problem_set(problem, TC_BAD_INPUT, "%s; usage: tcctl stripe %s %s",
				      problem->text, command->name, command->usage);
	if (tc_flag_at(arguments, "help"))
		rc = print_help(command, 1);
	else if (!command->needs_account || tc_account_open(&account, NULL, problem) == 0)
		rc = command->run(&account, arguments, problem);
	json_decref(arguments);
	return rc;
}

static int dispatch(char **words, struct tc_problem *problem)
{
	const char *name = words[0] ? words[0] : "";

	if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0)
		return print_help(commands, TC_LENGTH(commands));
	if (strcmp(name, "bridge") == 0) {
		tc_dispatch_parent_request();
		return 0;
	}
	for (size_t i = 0; i < TC_LENGTH(commands); i++)
		if (strcmp(name, commands[i].name) == 0)
			return run_command(&commands[i], words + 1, problem);
	return tc_problem_set(
		problem, TC_BAD_INPUT,
		"'%s' is not a Stripe command; try create, show, list, advance, delete, "
		"cleanup, relay, fake or --help",
		name);
}

int main(int argc, char **argv)
{
	struct tc_problem problem;

	tc_stop_catch_signals();

	int rc = dispatch(argv + (argc > 0), &problem);
	if (fflush(stdout) != 0 && rc == 0)
		rc = tc_problem_set(&problem, TC_FAILED, "cannot write the result: %s",
				    strerror(errno));
	if (rc == 0)
		return TC_DONE;
	tc_tell_user("%s", problem.text);
	return (int)problem.outcome;
}

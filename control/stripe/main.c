/* tcctl-stripe - what `tcctl stripe ...` and `--stripe` start. */
#include <string.h>

#include "clock/real_time.h"
#include "command/help.h"
#include "command/interrupt.h"
#include "command/shorthand.h"
#include "stripe/clocks.h"
#include "stripe/fake/fake.h"
#include "stripe/follower/dispatch.h"
#include "stripe/relay/relay.h"
#include "stripe/stub/settings.h"

TC_STAY_ON_REAL_TIME;

#define REPORTS (TC_WITH(JSON) | TC_WITH(CONFIG))
#define WAITS (TC_WITH(TIMEOUT) | TC_WITH(POLL_INTERVAL) | TC_WITH(MAX_POLL_INTERVAL))

static const struct tc_command commands[] = {
	{ "create", "", "Create a test clock at Stripe, and print its id", tc_stripe_cmd_create,
	  .options = REPORTS | TC_WITH(AT) | TC_WITH(NAME) | TC_WITH(CUSTOMER) },
	{ "show", "ID", "Show a test clock", tc_stripe_cmd_show, .options = REPORTS,
	  .operands = TC_TAKES_ID },
	{ "list", "", "List the account's test clocks, newest first", tc_stripe_cmd_list,
	  .options = REPORTS | TC_WITH(LIMIT) },
	{ "advance", "ID [D]", "Advance a test clock in hops, and wait until it is ready",
	  tc_stripe_cmd_advance,
	  .options = REPORTS | TC_WITH(TO) | TC_WITH(STEP) | WAITS | TC_WITH(NO_WAIT) |
		     TC_WITH(IDEMPOTENCY_KEY),
	  .operands = TC_TAKES_ID_AND_TEXT },
	{ "delete", "ID", "Delete a test clock, and its customers", tc_stripe_cmd_delete,
	  .options = REPORTS | WAITS, .operands = TC_TAKES_ID },
	{ "cleanup", "", "List old test clocks, or delete them", tc_stripe_cmd_cleanup,
	  .options = REPORTS | TC_WITH(OLDER_THAN) | TC_WITH(PREFIX) | TC_WITH(DELETE) },
	{ "relay", "", "Hold webhooks until the clock has moved, and sign them anew", tc_relay_run,
	  .options = TC_WITH(CLOCK) | TC_WITH(CONFIG) | TC_WITH(LISTEN) | TC_WITH(FORWARD_TO) |
		     TC_WITH(FORGET) },
	{ "fake", "", "Serve an offline Stripe, and print its base URL", tc_fake_run,
	  .options = TC_WITH(CONFIG) | TC_WITH(LISTEN) | TC_WITH(WEBHOOK) | TC_WITH(ADVANCING_FOR) |
		     TC_WITH(MAX_CLOCKS) | TC_WITH(AT) },
	{ "help", "[COMMAND]", "Show a command's options", tc_cmd_help, .operands = TC_TAKES_TEXT },
	{ 0 },
};

static int prepare(struct tc_invocation *inv)
{
	if (tc_given(inv, TC_OPT_CONFIG))
		return tc_problem_set(&inv->problem, TC_BAD_INPUT,
				      "only tcctl reads --config; run this as 'tcctl stripe'");
	for (enum tc_option_id id = 0; id < TC_OPTIONS; id++)
		if (tc_given(inv, id) && !tc_is_utf8(inv->options.of[id]))
			return tc_problem_set(&inv->problem, TC_BAD_INPUT, "--%s is not UTF-8 text",
					      tc_options[id].name);
	return 0;
}

static const struct tc_command_set stripe = {
	.name = "tcctl stripe",
	.summary = "Works with Stripe's test clocks and webhooks",
	.notes = "The key is in STRIPE_API_KEY or STRIPE_SECRET_KEY, another base URL in\n"
		 "STRIPE_API_BASE, and the webhooks' secret in STRIPE_WEBHOOK_SECRET.\n",
	.commands = commands,
	.prepare = prepare,
	.is_lenient = true, /* scripts written for the first release may rely on it */
};

int main(int argc, char **argv)
{
	tc_interrupt_catch_always();
	if (argc < 2 || strcmp(argv[1], TC_STRIPE_SERVER_ARGUMENT) != 0)
		return tc_command_main(&stripe, argc, argv);
	tc_dispatch_parent_request();
	return TC_DONE;
}

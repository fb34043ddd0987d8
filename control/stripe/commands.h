/* commands.h - the commands for Stripe's clocks alone, with no local clock.
 * Each takes what tc_stripe_arguments() gives, and returns 0, or -1 with a problem. */
#ifndef TC_STRIPE_COMMANDS_H
#define TC_STRIPE_COMMANDS_H

#include "stripe/api/account.h"

typedef int tc_stripe_command(const struct tc_account *account, json_t *arguments,
			      struct tc_problem *problem);

tc_stripe_command tc_stripe_create, tc_stripe_show, tc_stripe_list, tc_stripe_advance,
	tc_stripe_delete, tc_stripe_cleanup;

#endif

/* clocks.h - the commands for Stripe's clocks alone, with no local clock. */
#ifndef TC_STRIPE_CLOCKS_H
#define TC_STRIPE_CLOCKS_H

#include "command/command.h"

tc_command_fn tc_stripe_cmd_create, tc_stripe_cmd_show, tc_stripe_cmd_list, tc_stripe_cmd_advance,
	tc_stripe_cmd_delete, tc_stripe_cmd_cleanup;

#endif

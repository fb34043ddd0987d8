/* change.c - reset, freeze, resume and wait: each is one request, answered with the clock. */
#include "cli/commands.h"
#include "command/show.h"

static int ask(struct tc_invocation *inv, bool quiet)
{
	struct tc_session session;

	if (tc_open_clock(&session, inv, tc_selected_clock(inv), "status") != TC_OPENED)
		return -1;

	json_t *clock =
		tc_session_ask(&session, tc_values_request(&inv->options, inv->command->name), NULL,
			       NULL, &inv->problem);
	tc_session_close(&session);
	if (!clock)
		return -1;
	if (!quiet)
		tc_show_clock(inv, clock);
	json_decref(clock);
	return 0;
}

int tc_cmd_change(struct tc_invocation *inv)
{
	return tc_check_until(inv, tc_given(inv, TC_OPT_AUTO)) < 0 ? -1 : ask(inv, false);
}

int tc_cmd_wait(struct tc_invocation *inv)
{
	return ask(inv, !tc_given(inv, TC_OPT_JSON));
}

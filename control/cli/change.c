/* change.c - reset, freeze, resume and wait: each is one request, answered with the clock. */
#include "cli/session.h"
#include "cli/show.h"

static int ask(struct tc_call *call, bool quiet)
{
	struct tc_session session;

	if (tc_session_open(&session, call, tc_call_clock(call), "status") != TC_REACHED)
		return -1;

	json_t *clock = tc_session_ask(&session, tc_session_request(call, call->command->name),
				       NULL, NULL, &call->problem);
	tc_session_close(&session);
	if (!clock)
		return -1;
	if (!quiet)
		tc_show_clock(call, clock);
	json_decref(clock);
	return 0;
}

int tc_cmd_change(struct tc_call *call)
{
	if (tc_call_has(call, TC_OPT_UNTIL) && !tc_call_has(call, TC_OPT_AUTO))
		return tc_problem_set(&call->problem, TC_BAD_INPUT,
				      "--until says where --auto stops; add --auto");
	return ask(call, false);
}

int tc_cmd_wait(struct tc_call *call)
{
	return ask(call, !tc_call_has(call, TC_OPT_JSON));
}

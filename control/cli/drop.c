/* drop.c - takes another host off a hub's clock. */
#include "cli/commands.h"
#include "command/shorthand.h"
#include "command/show.h"

int tc_cmd_drop(struct tc_invocation *inv)
{
	struct tc_session session;

	if (!inv->operand)
		return tc_problem_set(&inv->problem, TC_BAD_INPUT,
				      "'drop' needs a host, as 'tcctl status' lists them");
	if (tc_open_clock(&session, inv, tc_selected_clock(inv), "now") != TC_OPENED)
		return -1;

	json_t *request = json_pack("{s:s,s:o}", "op", "drop", "host", tc_json_text(inv->operand));
	json_t *clock = tc_session_ask(&session, request, NULL, NULL, &inv->problem);
	tc_session_close(&session);
	if (!clock)
		return -1;
	if (!tc_show_json(inv, clock))
		printf("%s: dropped %s\n", tc_shown(clock, "name").text,
		       tc_shown(clock, "dropped").text);
	json_decref(clock);
	return 0;
}

/* delete.c - delete and cleanup. */
#include "cli/commands.h"
#include "cli/list.h"
#include "clock/sys.h"
#include "command/shorthand.h"
#include "command/show.h"
#include "daemon/launch.h"
#include "stripe/stub/stub.h"
#include "text/duration.h"

static int delete_at_stripe(struct tc_invocation *inv, const char *name, json_t *status)
{
	struct tc_problem *problem = &inv->problem;

	if (tc_stripe_delete(name, status, tc_config_stripe(inv->config), problem) == 0)
		return 0;
	if (!tc_given(inv, TC_OPT_FORCE))
		return tc_problem_set(problem, problem->outcome,
				      "%s; clock '%s' was kept, and --force deletes it anyway",
				      problem->text, name);
	tc_problem_set(problem, TC_FAILED, "warning: Stripe's clock was not deleted: %s",
		       problem->text);
	tc_show_problem(problem);
	return 0;
}

static void warn_if_cut_off(const char *name, json_t *hub)
{
	if (!tc_flag_at(hub, "connected") &&
	    json_object_get(json_object_get(hub, "members"), tc_text_at(hub, "member")))
		tc_show_message("warning: the hub cannot be told, so another host may have to run "
				"'tcctl drop -c %s %s'",
				name, tc_text_at(hub, "host"));
}

/* Returns TC_OPENED once the clock is gone. */
static enum tc_open_result delete_clock(struct tc_invocation *inv, const char *name)
{
	struct tc_session session;
	enum tc_open_result result = tc_open_clock(&session, inv, name, "status");

	if (result == TC_CANNOT_REVIVE && tc_launch_discard(name, &inv->problem) == 0)
		return TC_OPENED;
	if (result != TC_OPENED)
		return result;
	warn_if_cut_off(name, json_object_get(session.clock, "hub"));
	if (delete_at_stripe(inv, name, session.clock) < 0 ||
	    tc_client_tell(&session.client, json_pack("{s:s}", "op", "delete"), &inv->problem) < 0)
		result = TC_CANNOT_CONNECT;
	tc_session_close(&session);
	return result;
}

int tc_cmd_delete(struct tc_invocation *inv)
{
	const char *name = tc_selected_clock(inv);

	if (delete_clock(inv, name) != TC_OPENED)
		return -1;

	json_t *result = json_pack("{s:s,s:b}", "name", name, "deleted", true);
	if (!tc_show_json(inv, result))
		printf("%s: deleted\n", name);
	json_decref(result);
	return 0;
}

static json_t *find_old(struct tc_invocation *inv)
{
	tc_time span;

	if (tc_span_parse(tc_option_or(inv, TC_OPT_OLDER_THAN, "1h"), &span, &inv->problem) < 0)
		return NULL;

	json_t *clocks = tc_list_clocks(inv, tc_option_or(inv, TC_OPT_PREFIX, ""));
	double limit = tc_to_double(tc_sub(tc_real_time(CLOCK_REALTIME), span));
	for (size_t i = json_array_size(clocks); i-- > 0;)
		if (json_number_value(json_object_get(json_array_get(clocks, i), "created")) >
		    limit)
			json_array_remove(clocks, i);
	return clocks;
}

static void delete_each(struct tc_invocation *inv, json_t *clocks, json_t *deleted, json_t *failed)
{
	json_t *clock;
	size_t i;

	json_array_foreach(clocks, i, clock) {
		const char *name = tc_text_at(clock, "name");
		enum tc_open_result result = delete_clock(inv, name);

		if (result == TC_OPENED || result == TC_NO_SUCH_CLOCK) {
			json_array_append_new(deleted, json_string(name));
		} else {
			json_array_append_new(failed, json_pack("{s:s,s:s}", "name", name, "error",
								inv->problem.text));
			tc_show_problem(&inv->problem);
		}
	}
}

int tc_cmd_cleanup(struct tc_invocation *inv)
{
	json_t *matched = find_old(inv);

	if (!matched)
		return -1;

	json_t *deleted = json_array(), *failed = json_array();
	json_t *result = json_pack("{s:o,s:o,s:o}", "matched", matched, "deleted", deleted,
				   "failed", failed);
	if (tc_given(inv, TC_OPT_DELETE))
		delete_each(inv, matched, deleted, failed);

	size_t matches = json_array_size(matched), failures = json_array_size(failed);
	if (!tc_show_json(inv, result)) {
		tc_list_print(matched);
		if (tc_given(inv, TC_OPT_DELETE))
			printf("%zu matched, %zu deleted, %zu failed\n", matches,
			       matches - failures, failures);
		else
			printf("%zu matched%s\n", matches,
			       matches ? "; add --delete to delete" : "");
	}
	json_decref(result);
	if (failures)
		return tc_problem_set(&inv->problem, TC_FAILED, "%s could not be deleted",
				      tc_shown_count((json_int_t)failures, "clock").text);
	return 0;
}

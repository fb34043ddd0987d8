/* The fake's own routes, for tests. */
#include "command/shorthand.h"
#include "stripe/fake/handlers.h"
#include "stripe/fake/routes.h"

#define MAX_SCRIPTED 1000

json_t *tc_fake_reset(struct tc_fake_request *request)
{
	tc_fake_db_reset(request->db);
	return json_pack("{s:b}", "reset", true);
}

json_t *tc_fake_set_webhook(struct tc_fake_request *request)
{
	struct tc_problem problem;
	struct tc_url url;

	if (tc_url_parse(tc_text_at(request->params, "url"), "url", &url, &problem) < 0)
		return tc_fake_refuse(request, NULL, "url", "%s.", problem.text);
	request->db->webhook = url;
	return json_pack("{s:s}", "url", tc_text_at(request->params, "url"));
}

json_t *tc_fake_script(struct tc_fake_request *request)
{
	const char *operation = tc_text_at(request->params, "operation");
	json_t *queue = json_object_get(request->db->scripts, operation);
	int64_t room = MAX_SCRIPTED - (int64_t)json_array_size(queue), status = 500, times = 1;
	bool apply = false;

	if (!tc_routes_has_operation(operation))
		return tc_fake_refuse(request, NULL, "operation",
				      "'%.100s' is not an operation; GET /_fake/calls lists them.",
				      operation);
	if (tc_text_is(request->params, "times", "0")) {
		json_array_clear(queue);
		return json_object();
	}
	if (room == 0)
		return tc_fake_refuse(request, NULL, "times", "%d replies are waiting already.",
				      MAX_SCRIPTED);
	if (!tc_fake_number(request, request->params, "times", 1, room, &times) ||
	    !tc_fake_boolean(request, "apply", &apply) ||
	    (!tc_text_is(request->params, "status", "drop") &&
	     !tc_fake_number(request, request->params, "status", 200, 599, &status)))
		return NULL;

	json_t *script =
		json_pack("{s:I,s:b}", "status",
			  tc_text_is(request->params, "status", "drop") ? 0 : (json_int_t)status,
			  "apply", apply);
	tc_fake_copy_params(request, script, "body message headers");
	if (!queue)
		json_object_set_new(request->db->scripts, operation, queue = json_array());
	while (times-- > 0)
		json_array_append(queue, script);
	return script;
}

json_t *tc_fake_count_calls(struct tc_fake_request *request)
{
	json_t *calls = json_object();

	for (const struct tc_route *route = tc_routes; route->path; route++)
		if (route->operation)
			tc_set_number(calls, route->operation,
				      tc_number_at(request->db->calls, route->operation));
	return calls;
}

json_t *tc_fake_list_requests(struct tc_fake_request *request)
{
	return json_incref(request->db->log);
}

#include "stripe/fake/scripts.h"

#define MAX_WAITING 1000

json_t *tc_scripts_add(struct tc_fake_call *call, const char *operation, json_t *params)
{
	json_t *queue = json_object_get(call->db->scripts, operation);
	json_t *script = tc_db_lend(call->db, json_object());
	int64_t times = tc_number_or(params, "times", 1);

	if (times == 0) {
		json_array_clear(queue);
		return script;
	}
	if ((int64_t)json_array_size(queue) + times > MAX_WAITING)
		return tc_refuse(call, NULL, "times", "At most %d replies can be waiting.",
				 MAX_WAITING);
	tc_set_fields(script, "{s:I,s:b}", "status",
		      tc_text_is(params, "status", "drop") ? 0
							   : tc_number_or(params, "status", 500),
		      "apply", tc_flag_at(params, "apply"));
	tc_copy_fields(script, params, "body message headers");
	if (!queue)
		json_object_set_new(call->db->scripts, operation, queue = json_array());
	while (times-- > 0)
		json_array_append(queue, script);
	return script;
}

json_t *tc_scripts_take(struct tc_db *db, const char *operation)
{
	json_t *queue = json_object_get(db->scripts, operation);
	json_t *script = tc_db_lend(db, json_incref(json_array_get(queue, 0)));

	json_array_remove(queue, 0);
	return script;
}

struct tc_httpd_reply tc_scripts_reply(json_t *script)
{
	const char *message = tc_text_at(script, "message");
	struct tc_httpd_reply reply = { (unsigned)tc_number_at(script, "status"),
					json_deep_copy(json_object_get(script, "body")), NULL };

	if (!reply.body)
		reply = tc_httpd_error(reply.status, "%s",
				       *message ? message : "A scripted failure.");
	reply.headers = json_deep_copy(json_object_get(script, "headers"));
	return reply;
}

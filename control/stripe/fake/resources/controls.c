/* The fake's own routes, for tests. */
#include "stripe/fake/resources/handlers.h"

json_t *tc_fake_reset(struct tc_fake_call *call, json_t *object TC_UNUSED, json_t *params TC_UNUSED)
{
	tc_db_reset(call->db);
	return tc_db_lend(call->db, json_pack("{s:b}", "reset", true));
}

json_t *tc_fake_set_webhook(struct tc_fake_call *call, json_t *object TC_UNUSED, json_t *params)
{
	json_t *version = tc_field(params, "api_version");
	struct tc_problem problem;
	struct tc_url url;

	if (tc_url_parse(tc_text_at(params, "url"), "url", &url, &problem) < 0)
		return tc_refuse(call, NULL, "url", "%s.", problem.text);
	if (version && !tc_version_is_valid(json_string_value(version)))
		return tc_refuse(call, NULL, "api_version",
				 "api_version must be such as " TC_API_NEWEST ".");
	call->db->webhook = url;
	json_decref(call->db->webhook_version);
	call->db->webhook_version = json_incref(version);
	return params;
}

json_t *tc_fake_change_settings(struct tc_fake_call *call, json_t *object TC_UNUSED, json_t *params)
{
	json_object_update(call->db->settings, params);
	return call->db->settings;
}

json_t *tc_fake_list_requests(struct tc_fake_call *call, json_t *object TC_UNUSED,
			      json_t *params TC_UNUSED)
{
	return call->db->log;
}

#include "stripe/fake/store/call.h"

#include <string.h>

#include "text/printable.h"

json_t *tc_refuse(struct tc_fake_call *call, const char *code, const char *param,
		  const char *format, ...)
{
	char raw[1024], message[sizeof(raw)];
	va_list args;

	va_start(args, format);
	vsnprintf(raw, sizeof(raw), format, args);
	va_end(args);
	call->error = tc_db_lend(
		call->db, json_pack("{s:s,s:s,s:s*,s:o*}", "type", "invalid_request_error",
				    "message", tc_printable(raw, message, sizeof(message)), "code",
				    code, "param", param ? tc_json_text(param) : NULL));
	return NULL;
}

json_t *tc_refuse_missing(struct tc_fake_call *call, const char *param)
{
	return tc_refuse(call, "parameter_missing", param, "Missing required param: %s.", param);
}

json_t *tc_refuse_unknown_id(struct tc_fake_call *call, const char *param, const char *kind,
			     const char *id)
{
	return tc_refuse(call, "resource_missing", param, "No such %s: '%.300s'",
			 strcmp(kind, TC_KIND_CLOCK) == 0 ? "billingclock" : kind, id);
}

bool tc_at_most_one(struct tc_fake_call *call, json_t *params, const char *one, const char *other)
{
	if (!tc_field(params, one) || !tc_field(params, other))
		return true;
	return tc_refuse(call, "parameters_exclusive", other, "Give %s or %s, not both.", one,
			 other);
}

bool tc_require_status(struct tc_fake_call *call, json_t *object, const char *words,
		       const char *deed)
{
	if (tc_status_in(object, words))
		return true;
	return tc_refuse(call, NULL, NULL, "This %s cannot be %s, since its status is %s.",
			 tc_text_at(object, "object"), deed, tc_text_at(object, "status"));
}

/* As at Stripe, an event's own time is not that of a test clock. */
static void record(struct tc_fake_call *call, const char *type, json_t *view, json_t *changes)
{
	struct tc_db *db = call->db;
	bool is_sent = *db->webhook.text && !call->holds_events;
	json_t *event = tc_db_add(db, "event", tc_db_time_on(db, NULL));

	tc_set_fields(event, "{s:s,s:s,s:i,s:O*,s:{s:O,s:O*}}", "type", type, "api_version",
		      TC_API_NEWEST, "pending_webhooks", is_sent, "request", call->cause, "data",
		      "object", view, "previous_attributes", changes);
	if (is_sent)
		json_array_append(db->outbox, event);
}

json_t *tc_emit(struct tc_fake_call *call, const char *type, json_t *object)
{
	record(call, type, tc_view_of(call->db, object), NULL);
	return object;
}

/* A handler that writes the same value back must not set off another event. */
json_t *tc_emit_update(struct tc_fake_call *call, json_t *object, json_t *before)
{
	json_t *view = tc_view_of(call->db, object);
	const char *kind = tc_text_at(object, "object");
	char type[64];

	snprintf(type, sizeof(type), "%s%s.updated",
		 strcmp(kind, "subscription") == 0 ? "customer." : "", kind);
	if (!json_equal(before, view))
		record(call, type, view, tc_view_changes(call->db, before, view));
	return object;
}

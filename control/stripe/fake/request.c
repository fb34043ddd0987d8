#include "stripe/fake/request.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "clock/items.h"
#include "command/shorthand.h"

json_t *tc_fake_refuse(struct tc_fake_request *request, const char *code, const char *param,
		       const char *format, ...)
{
	char message[1024];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	request->refusal = tc_httpd_error(400, "%s", message);
	json_object_update_new(json_object_get(request->refusal.body, "error"),
			       json_pack("{s:s*,s:s*}", "code", code, "param", param));
	return NULL;
}

bool tc_fake_require(struct tc_fake_request *request, json_t *from, const char *key)
{
	if (*tc_text_at(from, key))
		return true;
	tc_fake_refuse(request, "parameter_missing", key, "Missing required param: %s.", key);
	return false;
}

bool tc_fake_number(struct tc_fake_request *request, json_t *from, const char *key, int64_t least,
		    int64_t most, int64_t *out)
{
	const char *text = tc_text_at(from, key);
	char *end;
	int64_t number = strtoll(text, &end, 10);

	if (!json_object_get(from, key))
		return true;
	if (end == text || *end || number < least || number > most) {
		tc_fake_refuse(request, "parameter_invalid_integer", key,
			       "Invalid integer: '%.100s'. %s runs from %" PRId64 " to %" PRId64
			       ".",
			       text, key, least, most);
		return false;
	}
	*out = number;
	return true;
}

bool tc_fake_boolean(struct tc_fake_request *request, const char *key, bool *out)
{
	const char *text = tc_text_at(request->params, key);

	if (!json_object_get(request->params, key))
		return true;
	*out = strcasecmp(text, "true") == 0;
	if (*out || strcasecmp(text, "false") == 0)
		return true;
	tc_fake_refuse(request, NULL, key, "Invalid boolean: '%.100s'. Use true or false.", text);
	return false;
}

json_t *tc_fake_named(struct tc_fake_request *request, json_t *from, const char *key,
		      const char *kind)
{
	if (!tc_fake_require(request, from, key))
		return NULL;

	json_t *object = tc_fake_db_find(request->db, kind, tc_text_at(from, key));
	if (!object)
		tc_fake_refuse(request, "resource_missing", key, "No such %s: '%.300s'",
			       strcmp(kind, TC_KIND_CLOCK) == 0 ? "billingclock" : kind,
			       tc_text_at(from, key));
	return object;
}

bool tc_fake_may_modify(struct tc_fake_request *request, json_t *object)
{
	json_t *clock = tc_fake_db_clock_of(request->db, object);

	if (!tc_text_is(clock, "status", "advancing"))
		return true;
	request->refusal = tc_httpd_error(
		429, "Test clock advancement underway - cannot perform modifications: %s",
		tc_text_at(clock, "id"));
	request->refusal.headers =
		json_pack("{s:s}", "Stripe-Rate-Limited-Reason", "resource-specific");
	return false;
}

bool tc_fake_lists(const char *words, const char *word)
{
	for (struct tc_item item; tc_item_next(&words, " ", &item);)
		if (item.length && tc_item_is(item, word))
			return true;
	return false;
}

void tc_fake_copy_params(struct tc_fake_request *request, json_t *object, const char *keys)
{
	json_t *metadata = json_object_get(object, "metadata"), *value;
	const char *key;

	json_object_foreach(request->params, key, value)
		if (tc_fake_lists(keys, key))
			json_object_set(object, key, value);
	json_object_foreach(json_object_get(request->params, "metadata"), key, value) {
		if (json_string_length(value) > 0)
			json_object_set(metadata, key, value);
		else
			json_object_del(metadata, key);
	}
}

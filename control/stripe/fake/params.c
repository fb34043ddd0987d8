#include "stripe/fake/params.h"

#include <stdlib.h>
#include <string.h>

#include "stripe/fake/form.h"
#include "stripe/fake/values.h"

TC_EMBED(tc_fake_params_json, "control/stripe/fake/params.json");

struct field {
	json_t *type;
	bool is_required, can_unset;
};

static json_t *definition(const char *name)
{
	static json_t *definitions;

	if (!definitions)
		definitions = tc_built_in_json(tc_fake_params_json);
	return json_object_get(definitions, name);
}

static json_t *resolve(json_t *type)
{
	while (json_is_string(type) && *json_string_value(type) == '$')
		type = definition(json_string_value(type));
	return type;
}

static bool is_in_version(const char *spelled, const char *version)
{
	const char *until = strstr(spelled, " <"), *since = strstr(spelled, " >=");

	return !(until && tc_version_since(version, until + strlen(" <"))) &&
	       !(since && tc_version_before(version, since + strlen(" >=")));
}

/* By plain key: a list of the key as it is spelled, and its type. On loan. */
static json_t *fields_of(struct tc_fake_call *call, json_t *hash)
{
	json_t *fields = tc_db_lend(call->db, json_object()), *type;
	const char *spelled;

	for (; hash; hash = resolve(json_object_get(hash, "...")))
		json_object_foreach(hash, spelled, type) {
			char key[64];

			snprintf(key, sizeof(key), "%.*s", (int)strcspn(spelled, "!? "), spelled);
			if (strcmp(key, "...") != 0 && !json_object_get(fields, key) &&
			    is_in_version(spelled, call->version))
				json_object_set_new(fields, key, json_pack("[s,O]", spelled, type));
		}
	return fields;
}

static struct field field_named(json_t *fields, const char *key)
{
	json_t *pair = json_object_get(fields, key);
	const char *spelled = pair ? json_string_value(json_array_get(pair, 0)) : "";

	return (struct field){ resolve(json_array_get(pair, 1)), strchr(spelled, '!') != NULL,
			       strchr(spelled, '?') != NULL };
}

static const char *name_within(struct tc_fake_call *call, const char *outer, const char *key)
{
	json_t *name = *outer ? json_sprintf("%s[%s]", outer, key) : json_string(key);

	return json_string_value(tc_db_lend(call->db, name));
}

static json_t *refuse_unknown(struct tc_fake_call *call, const char *name, json_t *fields)
{
	char known[700] = "";
	size_t used = 0;
	const char *key;
	json_t *pair;

	json_object_foreach(fields, key, pair)
		if (used < sizeof(known) && *key != '=')
			used += (size_t)snprintf(known + used, sizeof(known) - used, " %s", key);
	return tc_refuse(call, "parameter_unknown", name,
			 "Received unknown parameter: %.100s. Here the fake knows:%s", name,
			 used ? known : " none");
}

/* NOLINTBEGIN(misc-no-recursion): no deeper than a form, TC_FORM_MAX_DEPTH */

static json_t *check(struct tc_fake_call *call, json_t *type, const char *name, const char *key,
		     json_t *given);

static json_t *check_list(struct tc_fake_call *call, json_t *type, const char *name, json_t *given)
{
	json_t *list = tc_db_lend(call->db, json_array());
	size_t count = json_object_size(given);

	for (int i = 0; i < TC_FORM_MAX_FIELDS && json_array_size(list) < count; i++) {
		char index[16];

		snprintf(index, sizeof(index), "%d", i);
		json_t *element = json_object_get(given, index);
		if (!element)
			continue;
		element = check(call, type, name_within(call, name, index), "", element);
		if (!element)
			return NULL;
		if (json_is_null(element))
			return tc_refuse_missing(call, name_within(call, name, index));
		json_array_append(list, element);
	}
	if (count == 0 || json_array_size(list) < count)
		return tc_refuse(call, NULL, name, "Invalid array: give %s[0], %s[1] and so on.",
				 name, name);
	return list;
}

static json_t *check_hash(struct tc_fake_call *call, json_t *fields, const char *name,
			  json_t *given)
{
	json_t *hash = tc_db_lend(call->db, json_object()), *value;
	const char *key;

	json_object_foreach(given, key, value) {
		struct field field = field_named(fields, key);
		bool is_empty = json_is_string(value) && json_string_length(value) == 0;

		if (!field.type || *key == '=')
			return refuse_unknown(call, name_within(call, name, key), fields);
		value = is_empty && (field.can_unset || field.is_required)
				? json_null()
				: check(call, field.type, name_within(call, name, key), key, value);
		if (!value)
			return NULL;
		json_object_set(hash, key, value);
	}
	json_object_foreach(fields, key, value)
		if (field_named(fields, key).is_required && !tc_field(hash, key))
			return tc_refuse_missing(call, name_within(call, name, key));
	return hash;
}

static json_t *check(struct tc_fake_call *call, json_t *type, const char *name, const char *key,
		     json_t *given)
{
	if (json_is_array(type))
		return check_list(call, resolve(json_array_get(type, 0)), name, given);
	if (json_is_object(type)) {
		json_t *fields = fields_of(call, type);

		if (json_is_object(given))
			return check_hash(call, fields, name, given);
		type = field_named(fields, "=").type;
	}
	if (!type)
		return tc_refuse(call, NULL, name, "Invalid %s: it is a hash, as in %s[key]=value.",
				 name, name);
	return tc_param_check(call, json_string_value(type), name, key, given);
}

/* NOLINTEND(misc-no-recursion) */

json_t *tc_params_check(struct tc_fake_call *call, const char *route, json_t *form)
{
	json_t *fields = fields_of(call, resolve(definition(route)));

	if (!tc_starts_with(call->path, "/_fake/"))
		json_object_update_missing(fields, fields_of(call, definition("$every_operation")));
	return check_hash(call, fields, "", form);
}

#include "stripe/fake/values.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "clock/items.h"

#define MAX_TEXT 5000
#define MAX_METADATA_KEYS 50
#define MAX_METADATA_KEY 40
#define MAX_METADATA_VALUE 500

static int64_t count_characters(const char *text)
{
	int64_t count = 0;

	for (; *text; text++)
		count += (*text & 0xc0) != 0x80;
	return count;
}

static json_t *check_text(struct tc_fake_call *call, const char *name, json_t *given, int64_t most)
{
	if (count_characters(json_string_value(given)) > most)
		return tc_refuse(call, NULL, name, "%s has at most %" PRId64 " characters.", name,
				 most);
	return json_string_length(given) > 0 ? given : json_null();
}

static json_t *check_metadata(struct tc_fake_call *call, const char *name, json_t *given)
{
	json_t *metadata = tc_db_lend(call->db, json_object()), *value;
	const char *key;

	if (json_is_string(given) && json_string_length(given) == 0)
		return json_null();
	if (!json_is_object(given) || json_object_size(given) > MAX_METADATA_KEYS)
		return tc_refuse(call, NULL, name, "%s is a hash of at most %d keys.", name,
				 MAX_METADATA_KEYS);
	json_object_foreach(given, key, value) {
		if (!json_is_string(value) || count_characters(key) > MAX_METADATA_KEY ||
		    count_characters(json_string_value(value)) > MAX_METADATA_VALUE)
			return tc_refuse(
				call, NULL, name,
				"Invalid %s[%.100s]: a key has at most %d characters, and a "
				"value is a string of at most %d.",
				name, key, MAX_METADATA_KEY, MAX_METADATA_VALUE);
		json_object_set(metadata, key, json_string_length(value) ? value : json_null());
	}
	return metadata;
}

static json_t *check_currency(struct tc_fake_call *call, const char *name, const char *text)
{
	char code[4] = "";

	for (size_t i = 0; i < 3 && isalpha((unsigned char)text[i]); i++)
		code[i] = (char)tolower(text[i]);
	if (strlen(code) != 3 || strlen(text) != 3)
		return tc_refuse(call, NULL, name, "Invalid currency: '%.100s'. Try usd.", text);
	return tc_db_lend(call->db, json_string(code));
}

static json_t *check_boolean(struct tc_fake_call *call, const char *name, const char *text)
{
	if (strcasecmp(text, "true") == 0 || strcasecmp(text, "false") == 0)
		return json_boolean(strcasecmp(text, "true") == 0);
	return tc_refuse(call, NULL, name, "Invalid boolean: '%.100s'. %s is true or false.", text,
			 name);
}

static json_t *check_number(struct tc_fake_call *call, const char *range, const char *name,
			    const char *text)
{
	int64_t least = TC_FIRST_SECOND, most = TC_LAST_SECOND;
	char *end;

	if (*range != '<') {
		least = strtoll(range, &end, 10);
		most = strtoll(end + strlen(".."), NULL, 10);
	}

	int64_t number = strtoll(text, &end, 10);
	if (end == text || *end || number < least || number > most)
		return tc_refuse(call, "parameter_invalid_integer", name,
				 "Invalid integer: '%.100s'. %s runs from %" PRId64 " to %" PRId64
				 ".",
				 text, name, least, most);
	return tc_db_lend(call->db, json_integer(number));
}

static json_t *refuse_choice(struct tc_fake_call *call, const char *words, const char *name,
			     const char *text)
{
	char choices[512] = "";
	size_t used = 0;

	for (struct tc_item word; used < sizeof(choices) && tc_item_next(&words, "|", &word);)
		used += (size_t)snprintf(choices + used, sizeof(choices) - used, "%s%.*s",
					 used == 0 ? ""
					 : words   ? ", "
						   : " or ",
					 (int)word.length, word.text);
	return tc_refuse(call, NULL, name, "Invalid %s: '%.100s'. The fake takes %s.", name, text,
			 choices);
}

/* A range comes after the words. */
static json_t *check_choice(struct tc_fake_call *call, const char *type, const char *name,
			    json_t *given)
{
	const char *text = json_string_value(given), *rest = type;

	for (struct tc_item choice; tc_item_next(&rest, "|", &choice);) {
		if (!isalpha((unsigned char)*choice.text))
			return check_number(call, choice.text, name, text);
		if (tc_item_is(choice, text))
			return given;
	}
	return refuse_choice(call, type, name, text);
}

json_t *tc_param_check(struct tc_fake_call *call, const char *type, const char *name,
		       const char *key, json_t *given)
{
	const char *text = json_string_value(given);

	if (strcmp(type, "<metadata>") == 0)
		return check_metadata(call, name, given);
	if (strcmp(type, "<any>") == 0)
		return given;
	if (!text)
		return tc_refuse(call, NULL, name, "Invalid %s: it is a plain value, not a hash.",
				 name);
	if (tc_starts_with(type, "<text")) {
		int64_t most = strtoll(type + strlen("<text"), NULL, 10);

		return check_text(call, name, given, most ? most : MAX_TEXT);
	}
	if (strcmp(type, "<currency>") == 0)
		return check_currency(call, name, text);
	if (strcmp(type, "<bool>") == 0)
		return check_boolean(call, name, text);
	if (strcmp(type, "<id>") == 0)
		return tc_db_find(call->db, tc_shape_link(key), text)
			       ? given
			       : tc_refuse_unknown_id(call, name, tc_shape_link(key), text);
	return check_choice(call, type, name, given);
}

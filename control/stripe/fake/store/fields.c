#include "stripe/fake/store/fields.h"

#include <stdlib.h>

#include "clock/items.h"

_Static_assert(sizeof(json_int_t) == sizeof(int64_t), "json_pack() is given int64_t for 'I'");

json_t *tc_field(const json_t *object, const char *path)
{
	json_t *value = NULL;

	for (struct tc_item key; tc_item_next(&path, ".", &key); object = value) {
		char name[64];

		snprintf(name, sizeof(name), "%.*s", (int)key.length, key.text);
		value = json_object_get(object, name);
	}
	return json_is_null(value) ? NULL : value;
}

const char *tc_id_of(const json_t *object)
{
	return tc_text_at(object, "id");
}

int64_t tc_number_or(const json_t *object, const char *key, int64_t fallback)
{
	return json_is_integer(json_object_get(object, key)) ? tc_number_at(object, key) : fallback;
}

bool tc_list_has(json_t *list, const char *word)
{
	TC_EACH_IN(element, list)
		if (strcmp(json_string_value(element), word) == 0)
			return true;
	return false;
}

bool tc_words_have(const char *words, const char *word)
{
	for (struct tc_item item; tc_item_next(&words, " ", &item);)
		if (item.length && tc_item_is(item, word))
			return true;
	return false;
}

bool tc_status_in(const json_t *object, const char *words)
{
	return tc_words_have(words, tc_text_at(object, "status"));
}

void tc_set_fields(json_t *object, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	json_t *fields = json_vpack_ex(NULL, 0, format, args);
	va_end(args);
	if (!fields)
		abort();
	json_object_update_new(object, fields);
}

void tc_set_null(json_t *object, const char *key)
{
	json_object_set_new(object, key, json_null());
}

static void merge_metadata(json_t *metadata, json_t *changes)
{
	const char *key;
	json_t *value;

	if (json_is_null(changes))
		json_object_clear(metadata);
	json_object_foreach(changes, key, value) {
		if (json_is_null(value))
			json_object_del(metadata, key);
		else
			json_object_set(metadata, key, value);
	}
}

void tc_copy_fields(json_t *object, json_t *from, const char *keys)
{
	json_t *copies = json_object(), *value;
	const char *key;

	json_object_foreach(from, key, value) {
		if (!tc_words_have(keys, key))
			continue;
		if (strcmp(key, "metadata") == 0)
			merge_metadata(json_object_get(object, key), value);
		else
			json_object_set_new(copies, key, json_deep_copy(value));
	}
	json_object_update_recursive(object, copies);
	json_decref(copies);
}

json_t *tc_built_in_json(const char *text)
{
	json_error_t error;
	json_t *data = json_loads(text, JSON_REJECT_DUPLICATES, &error);

	if (!data) {
		fprintf(stderr, "line %d of the fake's own data: %s\n", error.line, error.text);
		abort();
	}
	return data;
}

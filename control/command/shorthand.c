#include "command/shorthand.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "text/printable.h"

char *tc_formatted(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	if (vasprintf(&text, format, args) < 0)
		abort();
	va_end(args);
	return text;
}

bool tc_starts_with(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) == 0;
}

bool tc_is_utf8(const char *text)
{
	json_t *checked = json_string(text);
	bool valid = checked;

	json_decref(checked);
	return valid;
}

const char *tc_variable(const char *name)
{
	const char *value = getenv(name);

	return value && *value ? value : NULL;
}

const char *tc_text_or(const json_t *object, const char *key, const char *fallback)
{
	const char *text = json_string_value(json_object_get(object, key));

	return text ? text : fallback;
}

const char *tc_text_at(const json_t *object, const char *key)
{
	return tc_text_or(object, key, "");
}

int64_t tc_number_at(const json_t *object, const char *key)
{
	return json_integer_value(json_object_get(object, key));
}

double tc_real_at(const json_t *object, const char *key)
{
	return json_number_value(json_object_get(object, key));
}

bool tc_flag_at(const json_t *object, const char *key)
{
	return json_is_true(json_object_get(object, key));
}

bool tc_text_is(const json_t *object, const char *key, const char *text)
{
	return strcmp(tc_text_at(object, key), text) == 0;
}

void tc_set_text(json_t *object, const char *key, const char *text)
{
	json_object_set_new(object, key, json_string(text));
}

void tc_set_number(json_t *object, const char *key, int64_t number)
{
	json_object_set_new(object, key, json_integer(number));
}

json_t *tc_json_text(const char *typed)
{
	char spelled[512];
	json_t *text = json_string(typed);

	return text ? text : json_string(tc_printable(typed, spelled, sizeof(spelled)));
}

#include "stripe/fake/form.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool decode_in_place(char *text)
{
	char *out = text;

	for (; *text; text++, out++) {
		if (*text != '%') {
			*out = (char)(*text == '+' ? ' ' : *text);
			continue;
		}
		if (!isxdigit((unsigned char)text[1]) || !isxdigit((unsigned char)text[2]))
			return false;
		*out = (char)strtol((char[]){ text[1], text[2], '\0' }, NULL, 16);
		if (!*out)
			return false;
		text += 2;
	}
	*out = '\0';
	return true;
}

/* Cuts "a[b][c]" into its keys. Returns how many, or 0 if it is malformed or too deep. */
static size_t split_name(char *name, char *keys[TC_FORM_MAX_DEPTH])
{
	size_t count = 1;

	keys[0] = strsep(&name, "[");
	while (name) {
		if (count == TC_FORM_MAX_DEPTH)
			return 0;
		keys[count++] = strsep(&name, "]");
		if (!name || (*name && *name != '['))
			return 0;
		name = *name ? name + 1 : NULL;
	}
	return *keys[0] ? count : 0;
}

static bool store(json_t *parent, char *name, const char *value)
{
	char *keys[TC_FORM_MAX_DEPTH], index[24];
	size_t count = split_name(name, keys);

	for (size_t i = 0; i < count; i++) {
		snprintf(index, sizeof(index), "%zu", json_object_size(parent));

		const char *key = *keys[i] ? keys[i] : index;
		if (i + 1 == count)
			return json_object_set_new(parent, key, json_string(value)) == 0;
		if (!json_is_object(json_object_get(parent, key)) &&
		    json_object_set_new(parent, key, json_object()) < 0)
			return false;
		parent = json_object_get(parent, key);
	}
	return false;
}

static int parse_fields(char *rest, json_t *form, struct tc_problem *problem)
{
	int count = 0;

	for (char *value; (value = strsep(&rest, "&"));) {
		if (!*value)
			continue;
		if (++count > TC_FORM_MAX_FIELDS)
			return tc_problem_set(problem, TC_BAD_INPUT,
					      "there are more than %d parameters",
					      TC_FORM_MAX_FIELDS);

		char *name = strsep(&value, "=");
		if (!decode_in_place(name) || (value && !decode_in_place(value)) ||
		    !store(form, name, value ? value : ""))
			return tc_problem_set(
				problem, TC_BAD_INPUT,
				"parameter %d is not name[key]=value in percent-encoded "
				"UTF-8, at most %d keys deep",
				count, TC_FORM_MAX_DEPTH);
	}
	return 0;
}

json_t *tc_form_parse(const char *text, size_t size, struct tc_problem *problem)
{
	if (memchr(text, '\0', size)) {
		tc_problem_set(problem, TC_BAD_INPUT, "the parameters hold a NUL byte");
		return NULL;
	}

	char *copy = strndup(text, size);
	json_t *form = json_object();
	if (!copy)
		abort();
	if (parse_fields(copy, form, problem) < 0) {
		json_decref(form);
		form = NULL;
	}
	free(copy);
	return form;
}

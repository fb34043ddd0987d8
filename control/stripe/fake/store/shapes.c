#include "stripe/fake/store/shapes.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#define DATE_LENGTH strlen(TC_API_BASIL)

TC_EMBED(tc_fake_shapes_json, "control/stripe/fake/store/shapes.json");

static json_t *section(const char *name)
{
	static json_t *shapes;

	if (!shapes)
		shapes = tc_built_in_json(tc_fake_shapes_json);
	return json_object_get(shapes, name);
}

bool tc_version_is_valid(const char *version)
{
	return fnmatch("20[0-9][0-9]-[01][0-9]-[0-3][0-9]*", version, 0) == 0 &&
	       tc_is_utf8(version);
}

bool tc_version_before(const char *version, const char *date)
{
	return version && strncmp(version, date, DATE_LENGTH) < 0;
}

bool tc_version_since(const char *version, const char *date)
{
	return version && !tc_version_before(version, date);
}

json_t *tc_shape_part(const char *kind, const char *part)
{
	return json_object_get(json_object_get(section("kinds"), kind), part);
}

const char *tc_shape_link(const char *field)
{
	return tc_text_or(section("links"), field, NULL);
}

bool tc_shape_is_on_request(const char *field)
{
	return tc_list_has(section("on_request"), field);
}

json_t *tc_shape_new(const char *kind)
{
	json_t *object = json_deep_copy(tc_shape_part(kind, "fields"));

	if (!object)
		object = json_object();
	TC_EACH_IN(name, tc_shape_part(kind, "null"))
		tc_set_null(object, json_string_value(name));
	return object;
}

/* The last but one key of a path may name a list of hashes. */
static void remove_paths(json_t *object, json_t *paths)
{
	TC_EACH_IN(path, paths) {
		char *keys = tc_formatted("%s", json_string_value(path)), *dot = strrchr(keys, '.');
		const char *last = dot ? dot + 1 : keys;

		if (dot)
			*dot = '\0';

		json_t *parent = dot ? tc_field(object, keys) : object;
		json_object_del(parent, last);
		TC_EACH_IN(element, parent)
			json_object_del(element, last);
		free(keys);
	}
}

void tc_shape_fit(json_t *object, const char *kind, const char *version)
{
	const char *date;
	json_t *paths, *values;

	json_object_foreach(tc_shape_part(kind, "since"), date, paths)
		if (tc_version_before(version, date))
			remove_paths(object, paths);
	json_object_foreach(tc_shape_part(kind, "until"), date, paths)
		if (tc_version_since(version, date))
			remove_paths(object, paths);
	json_object_foreach(tc_shape_part(kind, "formerly"), date, values)
		if (tc_version_before(version, date))
			json_object_update_existing(object, values);
}

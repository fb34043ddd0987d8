#include "stripe/fake/store/view.h"

/* NOLINTBEGIN(misc-no-recursion): as deep as the shapes are, and none embeds itself */

static void complete(struct tc_db *db, json_t *view);

static json_t *children_of(struct tc_db *db, json_t *parent, const char *kind)
{
	const char *link = tc_text_at(parent, "object"), *id = tc_id_of(parent);
	json_t *data = tc_db_select(db, kind, link, id);

	return json_pack("{s:s,s:o,s:b,s:o}", "object", "list", "data", json_deep_copy(data),
			 "has_more", false, "url", json_sprintf("/v1/%ss?%s=%s", kind, link, id));
}

static void complete_object(struct tc_db *db, json_t *view)
{
	const char *kind = tc_text_at(view, "object"), *key;
	json_t *value;
	void *next;

	TC_EACH_IN(field, tc_shape_part(kind, "embeds"))
		if ((value = tc_db_linked(db, view, json_string_value(field))))
			json_object_set_new(view, json_string_value(field), json_deep_copy(value));
	json_object_foreach(tc_shape_part(kind, "children"), key, value)
		if (!json_object_get(view, key))
			json_object_set_new(view, key,
					    children_of(db, view, json_string_value(value)));
	json_object_foreach_safe(view, next, key, value) {
		if (*kind && (*key == '_' || tc_shape_is_on_request(key)))
			json_object_del(view, key);
		else if (!tc_words_have("metadata", key))
			complete(db, value);
	}
}

static void complete(struct tc_db *db, json_t *view)
{
	if (json_is_object(view))
		complete_object(db, view);
	TC_EACH_IN(element, view)
		complete(db, element);
}

json_t *tc_view_of(struct tc_db *db, json_t *value)
{
	json_t *view = tc_db_lend(db, json_deep_copy(value));

	complete(db, view);
	return view;
}

json_t *tc_view_of_deleted(struct tc_db *db, json_t *object)
{
	return tc_db_lend(db, json_pack("{s:s,s:s,s:b}", "id", tc_id_of(object), "object",
					tc_text_at(object, "object"), "deleted", true));
}

void tc_view_fit(json_t *view, const char *version)
{
	const char *key;
	json_t *value;

	if (version && tc_text_is(view, "object", "event")) {
		tc_set_text(view, "api_version", version);
		tc_shape_fit(tc_field(view, "data.previous_attributes"),
			     tc_text_at(tc_field(view, "data.object"), "object"), version);
	}
	tc_shape_fit(view, tc_text_at(view, "object"), version);
	json_object_foreach(view, key, value)
		if (!tc_words_have("metadata", key))
			tc_view_fit(value, version);
	TC_EACH_IN(element, view)
		tc_view_fit(element, version);
}

json_t *tc_view_changes(struct tc_db *db, json_t *before, json_t *after)
{
	json_t *changes = tc_db_lend(db, json_object()), *old;
	const char *key;

	json_object_foreach(before, key, old) {
		json_t *new = json_object_get(after, key);

		if (json_equal(old, new))
			continue;
		json_object_set(changes, key,
				json_is_object(old) && json_is_object(new)
					? tc_view_changes(db, old, new)
					: old);
	}
	json_object_foreach(after, key, old)
		if (!json_object_get(before, key))
			tc_set_null(changes, key);
	return changes;
}

/* NOLINTEND(misc-no-recursion) */

#include "stripe/fake/expand.h"

#include <stdlib.h>
#include <string.h>

#define MAX_DEPTH 4

static json_t *view_for(struct tc_fake_call *call, json_t *object)
{
	json_t *view = tc_view_of(call->db, object);

	tc_view_fit(view, call->version);
	return view;
}

static void reveal(struct tc_fake_call *call, json_t *parent, const char *key)
{
	const char *kind = tc_text_at(parent, "object");
	json_t *value = json_object_get(tc_db_find(call->db, kind, tc_id_of(parent)), key);

	if (value)
		json_object_set(parent, key, view_for(call, value));
	tc_shape_fit(parent, kind, call->version);
}

static void follow(struct tc_fake_call *call, json_t *parent, const char *key)
{
	json_t *found = tc_db_linked(call->db, parent, key);
	json_t *deleted = tc_db_find_deleted(call->db, tc_shape_link(key), tc_text_at(parent, key));

	if (found || deleted)
		json_object_set(parent, key,
				found ? view_for(call, found)
				      : tc_view_of_deleted(call->db, deleted));
}

/* What lies under `key` in each of `parents`; or NULL if one of them has no such field. */
static json_t *descend(struct tc_fake_call *call, json_t *parents, const char *key)
{
	json_t *children = tc_db_lend(call->db, json_array());

	TC_EACH_IN(parent, parents) {
		if (json_is_null(parent) || tc_flag_at(parent, "deleted"))
			continue;
		if (tc_shape_link(key))
			follow(call, parent, key);
		else if (tc_shape_is_on_request(key) && !json_object_get(parent, key))
			reveal(call, parent, key);

		json_t *child = json_object_get(parent, key);
		if (!child)
			return NULL;
		if (json_array_extend(children, child) < 0)
			json_array_append(children, child);
	}
	return children;
}

static bool expand_path(struct tc_fake_call *call, json_t *view, const char *path)
{
	json_t *level = tc_db_lend(call->db, json_pack("[O]", view));
	char *keys = tc_formatted("%s", path), *rest = keys, *key = keys;

	for (int depth = 0; level && rest && depth < MAX_DEPTH; depth++)
		level = descend(call, level, key = strsep(&rest, "."));

	/* A list that is always shown may be asked for too. */
	bool is_expanded = level && !rest &&
			   (tc_shape_link(key) || tc_shape_is_on_request(key) ||
			    tc_field(json_array_get(level, 0), "object"));
	free(keys);
	return is_expanded || tc_refuse(call, NULL, "expand",
					"The fake cannot expand this property: %.200s.", path);
}

json_t *tc_expand(struct tc_fake_call *call, json_t *reply, json_t *paths)
{
	json_t *view = view_for(call, reply);

	TC_EACH_IN(path, paths)
		if (!expand_path(call, view, json_string_value(path)))
			return NULL;
	return view;
}

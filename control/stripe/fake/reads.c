/* Retrieving, listing and expanding, which work alike for every kind of object. */
#include <stdlib.h>
#include <string.h>

#include "command/shorthand.h"
#include "stripe/fake/handlers.h"

#define DEFAULT_LIMIT 10
#define MAX_LIMIT 100
#define MAX_EXPANSION 4

json_t *tc_fake_retrieve(struct tc_fake_request *request)
{
	return json_incref(request->object);
}

static bool passes_filters(const struct tc_fake_request *request, json_t *object)
{
	const char *key;
	json_t *wanted;

	/* Like Stripe, a list leaves out canceled subscriptions unless it is asked for them. */
	if (tc_text_is(object, "status", "canceled") && !json_object_get(request->params, "status"))
		return false;
	json_object_foreach(request->params, key, wanted) {
		if (tc_fake_lists("limit starting_after ending_before expand", key) ||
		    (strcmp(key, "status") == 0 && tc_text_is(request->params, key, "all")))
			continue;
		if (!json_equal(wanted, json_object_get(object, key)))
			return false;
	}
	return true;
}

/* Walks away from the cursor: towards older objects, unless `newer`. Pages are newest first. */
static json_t *page_from(const struct tc_fake_request *request, json_t *cursor, bool newer,
			 size_t limit)
{
	json_t *all = tc_fake_db_select(request->db, request->kind, NULL, NULL),
	       *data = json_array();
	size_t count = json_array_size(all);
	bool has_more = false;

	for (size_t i = 0; i < count && !has_more; i++) {
		json_t *object = json_array_get(all, newer ? i : count - 1 - i);

		if (cursor)
			cursor = object == cursor ? NULL : cursor;
		else if (passes_filters(request, object) &&
			 !(has_more = json_array_size(data) == limit))
			json_array_insert(data, newer ? 0 : json_array_size(data), object);
	}
	json_decref(all);
	return json_pack("{s:s,s:s,s:b,s:o}", "object", "list", "url", request->path, "has_more",
			 has_more, "data", data);
}

json_t *tc_fake_list(struct tc_fake_request *request)
{
	bool newer = json_object_get(request->params, "ending_before");
	const char *key = newer ? "ending_before" : "starting_after";
	int64_t limit = DEFAULT_LIMIT;
	json_t *cursor = NULL;

	if (newer && json_object_get(request->params, "starting_after"))
		return tc_fake_refuse(request, "parameters_exclusive", key,
				      "Give starting_after or ending_before, not both.");
	if (!tc_fake_number(request, request->params, "limit", 1, MAX_LIMIT, &limit))
		return NULL;
	if (json_object_get(request->params, key) &&
	    !(cursor = tc_fake_named(request, request->params, key, request->kind)))
		return NULL;
	return page_from(request, cursor, newer, (size_t)limit);
}

/* Gives a new list of what lies under `key` in each of `parents`, whose reference it takes. */
static json_t *expand_level(const struct tc_fake_db *db, json_t *parents, const char *key)
{
	json_t *children = json_array(), *parent;
	size_t i;

	json_array_foreach(parents, i, parent) {
		json_t *named = json_object_get(db->objects, tc_text_at(parent, key));

		if (named && strcmp(key, "id") != 0)
			json_object_set_new(parent, key, json_deep_copy(named));
		if (json_array_extend(children, json_object_get(parent, key)) < 0)
			json_array_append(children, json_object_get(parent, key));
	}
	json_decref(parents);
	return children;
}

void tc_fake_expand(const struct tc_fake_request *request, json_t *body)
{
	json_t *paths = json_object_get(request->params, "expand");

	for (void *at = json_object_iter(paths); at; at = json_object_iter_next(paths, at)) {
		char *path = tc_formatted("%s", tc_text_at(paths, json_object_iter_key(at)));
		json_t *level = json_pack("[O]", body);
		char *rest = path;

		for (int depth = 0; rest && depth < MAX_EXPANSION; depth++)
			level = expand_level(request->db, level, strsep(&rest, "."));
		json_decref(level);
		free(path);
	}
}

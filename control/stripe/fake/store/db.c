#include "stripe/fake/store/db.h"

#include <inttypes.h>
#include <stdlib.h>

#include "clock/sys.h"

static void renew(json_t **value, json_t *fresh)
{
	json_decref(*value);
	*value = fresh;
}

void tc_db_reset(struct tc_db *db)
{
	json_t **maps[] = { &db->objects,    &db->serials, &db->advances,
			    &db->idempotent, &db->scripts, &db->calls };

	for (size_t i = 0; i < TC_LENGTH(maps); i++)
		renew(maps[i], json_object());
	renew(&db->outbox, json_array());
	renew(&db->log, json_array());
	renew(&db->settings, tc_shape_new("settings"));
	db->own_time = db->own_start;
}

size_t tc_db_size(const struct tc_db *db)
{
	size_t size = json_object_size(db->idempotent);
	const char *kind;
	json_t *objects;

	json_object_foreach(db->objects, kind, objects)
		size += json_object_size(objects);
	return size;
}

json_t *tc_db_lend(struct tc_db *db, json_t *value)
{
	if (!db->loans)
		db->loans = json_array();
	json_array_append_new(db->loans, value);
	return value;
}

void tc_db_cut_loans(struct tc_db *db, size_t count)
{
	while (json_array_size(db->loans) > count)
		json_array_remove(db->loans, json_array_size(db->loans) - 1);
}

json_t *tc_db_new_id(struct tc_db *db, const char *prefix)
{
	int64_t serial = tc_number_at(db->serials, prefix) + 1;

	tc_set_number(db->serials, prefix, serial);
	return tc_db_lend(db, json_sprintf("%s_fake_%05" PRId64, prefix, serial));
}

/* Tells each savepoint how the object was, unless it knows already. */
static json_t *note(struct tc_db *db, json_t *object, bool is_new)
{
	char key[128];

	if (!db->savepoint || !object)
		return object;
	snprintf(key, sizeof(key), "%s %s", tc_text_at(object, "object"), tc_id_of(object));
	for (struct tc_db_savepoint *point = db->savepoint; point; point = point->outer)
		if (!json_object_get(point->originals, key))
			json_object_set_new(point->originals, key,
					    json_pack("[O,o*]", object,
						      is_new ? NULL : json_deep_copy(object)));
	return object;
}

json_t *tc_db_make(struct tc_db *db, const char *kind, int64_t created)
{
	json_t *id = tc_db_new_id(db, json_string_value(tc_shape_part(kind, "prefix")));
	json_t *object = tc_db_lend(db, json_pack("{s:O,s:s}", "id", id, "object", kind));

	json_object_update_new(object, tc_shape_new(kind));
	if (json_object_get(object, "created"))
		tc_set_number(object, "created", created);
	return object;
}

void tc_db_store(struct tc_db *db, json_t *object)
{
	const char *kind = tc_text_at(object, "object");

	if (!json_object_get(db->objects, kind))
		json_object_set_new(db->objects, kind, json_object());
	json_object_set(json_object_get(db->objects, kind), tc_id_of(object), object);
	note(db, object, true);
}

json_t *tc_db_add(struct tc_db *db, const char *kind, int64_t created)
{
	json_t *object = tc_db_make(db, kind, created);

	tc_db_store(db, object);
	return object;
}

void tc_db_delete(json_t *object)
{
	tc_set_fields(object, "{s:b}", "_deleted", true);
}

json_t *tc_db_find(struct tc_db *db, const char *kind, const char *id)
{
	json_t *object = json_object_get(json_object_get(db->objects, kind), id);

	return tc_flag_at(object, "_deleted") ? NULL : note(db, object, false);
}

json_t *tc_db_find_deleted(struct tc_db *db, const char *kind, const char *id)
{
	json_t *object = json_object_get(json_object_get(db->objects, kind), id);

	return tc_flag_at(object, "_deleted") ? object : NULL;
}

json_t *tc_db_linked(struct tc_db *db, json_t *object, const char *field)
{
	return tc_db_find(db, tc_shape_link(field), tc_text_at(object, field));
}

json_t *tc_db_select(struct tc_db *db, const char *kind, const char *key, const char *value)
{
	json_t *found = tc_db_lend(db, json_array()), *object;
	const char *id;

	json_object_foreach(json_object_get(db->objects, kind), id, object)
		if ((!key || tc_text_is(object, key, value)) && !tc_flag_at(object, "_deleted"))
			json_array_append(found, note(db, object, false));
	return found;
}

json_t *tc_db_clock_of(struct tc_db *db, json_t *object)
{
	if (tc_text_is(object, "object", TC_KIND_CLOCK))
		return object;
	if (tc_text_is(object, "object", "subscription_item"))
		object = tc_db_linked(db, object, "subscription");
	if (!json_object_get(object, "test_clock"))
		object = tc_db_linked(db, object, "customer");
	return tc_db_linked(db, object, "test_clock");
}

int64_t tc_db_time_on(const struct tc_db *db, json_t *clock)
{
	if (clock)
		return tc_number_at(clock, "frozen_time");
	return db->has_own_clock ? db->own_time : tc_real_time(CLOCK_REALTIME).sec;
}

void tc_db_begin(struct tc_db *db, struct tc_db_savepoint *savepoint)
{
	*savepoint = (struct tc_db_savepoint){ db->savepoint, json_object(), json_copy(db->serials),
					       json_array_size(db->outbox) };
	db->savepoint = savepoint;
}

void tc_db_commit(struct tc_db *db)
{
	json_decref(db->savepoint->originals);
	json_decref(db->savepoint->serials);
	db->savepoint = db->savepoint->outer;
}

void tc_db_undo(struct tc_db *db)
{
	const char *key;
	json_t *pair;

	json_object_foreach(db->savepoint->originals, key, pair) {
		json_t *object = json_array_get(pair, 0), *original = json_array_get(pair, 1);

		if (original) {
			json_object_clear(object);
			json_object_update(object, original);
			continue;
		}
		json_object_del(json_object_get(db->objects, tc_text_at(object, "object")),
				tc_id_of(object));
		/* Its id will be used again. */
		for (struct tc_db_savepoint *up = db->savepoint->outer; up; up = up->outer)
			json_object_del(up->originals, key);
	}
	while (json_array_size(db->outbox) > db->savepoint->outbox_size)
		json_array_remove(db->outbox, json_array_size(db->outbox) - 1);
	renew(&db->serials, json_incref(db->savepoint->serials));
	tc_db_commit(db);
}

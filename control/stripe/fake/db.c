#include "stripe/fake/db.h"

#include <inttypes.h>

#include "clock/sys.h"
#include "command/shorthand.h"

#define API_VERSION "2026-12-16.endive"

static void renew(json_t **value, json_t *fresh)
{
	json_decref(*value);
	*value = fresh;
}

void tc_fake_db_reset(struct tc_fake_db *db)
{
	json_t **maps[] = { &db->objects,    &db->serials, &db->advances, &db->reminded,
			    &db->idempotent, &db->scripts, &db->calls };

	for (size_t i = 0; i < TC_LENGTH(maps); i++)
		renew(maps[i], json_object());
	renew(&db->outbox, json_array());
	renew(&db->log, json_array());
}

json_t *tc_fake_db_new_id(struct tc_fake_db *db, const char *prefix)
{
	int64_t serial = tc_number_at(db->serials, prefix) + 1;

	tc_set_number(db->serials, prefix, serial);
	return json_sprintf("%s_fake_%05" PRId64, prefix, serial);
}

json_t *tc_fake_db_add(struct tc_fake_db *db, const char *prefix, const char *kind, int64_t created,
		       json_t *fields)
{
	json_t *object =
		json_pack("{s:o,s:s,s:I,s:b}", "id", tc_fake_db_new_id(db, prefix), "object", kind,
			  "created", (json_int_t)created, "livemode", false);

	json_object_update_new(object, fields);
	json_object_set_new(db->objects, tc_text_at(object, "id"), object);
	return object;
}

json_t *tc_fake_db_find(const struct tc_fake_db *db, const char *kind, const char *id)
{
	json_t *object = json_object_get(db->objects, id);

	return tc_text_is(object, "object", kind) ? object : NULL;
}

void tc_fake_db_remove(struct tc_fake_db *db, json_t *object)
{
	json_object_del(db->objects, tc_text_at(object, "id"));
}

json_t *tc_fake_db_select(const struct tc_fake_db *db, const char *kind, const char *key,
			  const char *value)
{
	json_t *found = json_array(), *object;
	const char *id;

	json_object_foreach(db->objects, id, object)
		if (tc_text_is(object, "object", kind) && (!key || tc_text_is(object, key, value)))
			json_array_append(found, object);
	return found;
}

size_t tc_fake_db_count(const struct tc_fake_db *db, const char *kind, const char *key,
			const char *value)
{
	json_t *found = tc_fake_db_select(db, kind, key, value);
	size_t count = json_array_size(found);

	json_decref(found);
	return count;
}

json_t *tc_fake_db_clock_of(const struct tc_fake_db *db, json_t *object)
{
	if (tc_text_is(object, "object", TC_KIND_CLOCK))
		return object;
	return tc_fake_db_find(db, TC_KIND_CLOCK, tc_text_at(object, "test_clock"));
}

int64_t tc_fake_db_time_of(const struct tc_fake_db *db, json_t *object)
{
	json_t *clock = tc_fake_db_clock_of(db, object);

	return clock ? tc_number_at(clock, "frozen_time") : tc_real_time(CLOCK_REALTIME).sec;
}

static void keep_differences(json_t *before, json_t *object)
{
	const char *key;
	json_t *value;

	json_object_foreach(object, key, value)
		if (json_equal(value, json_object_get(before, key)))
			json_object_del(before, key);
}

/* As at Stripe, the event's own time is real, whatever the object's clock says. */
void tc_fake_db_emit(struct tc_fake_db *db, const char *type, json_t *object, json_t *before)
{
	bool has_webhook = *db->webhook.text;

	if (before)
		keep_differences(before, object);

	json_t *event = tc_fake_db_add(
		db, "evt", "event", tc_real_time(CLOCK_REALTIME).sec,
		json_pack("{s:s,s:s,s:i,s:{s:o,s:o*}}", "type", type, "api_version", API_VERSION,
			  "pending_webhooks", has_webhook, "data", "object", json_deep_copy(object),
			  "previous_attributes", before));
	if (has_webhook)
		json_array_append(db->outbox, event);
}

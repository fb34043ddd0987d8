/* Retrieving and listing, which work alike for every kind of object. */
#include <fnmatch.h>
#include <string.h>

#include "stripe/fake/billing/items.h"
#include "stripe/fake/billing/status.h"
#include "stripe/fake/resources/handlers.h"

#define DEFAULT_LIMIT 10

json_t *tc_fake_retrieve(struct tc_fake_call *call TC_UNUSED, json_t *object,
			 json_t *params TC_UNUSED)
{
	return object;
}

json_t *tc_fake_retrieve_fixed(struct tc_fake_call *call, json_t *object TC_UNUSED,
			       json_t *params TC_UNUSED)
{
	return tc_db_lend(call->db, tc_shape_new(call->kind));
}

static bool is_in_range(json_t *value, json_t *range)
{
	int64_t number = json_integer_value(value);

	if (!json_is_object(range))
		return json_equal(value, range);
	return value && number > tc_number_or(range, "gt", INT64_MIN) &&
	       number >= tc_number_or(range, "gte", INT64_MIN) &&
	       number < tc_number_or(range, "lt", INT64_MAX) &&
	       number <= tc_number_or(range, "lte", INT64_MAX);
}

static bool has_price(struct tc_fake_call *call, json_t *subscription, const char *price)
{
	TC_EACH_IN(item, tc_items_of(call, subscription))
		if (tc_text_is(item, "price", price))
			return true;
	return false;
}

/* Any filter that is not named here asks for a value, or a range, of the field with its name. */
static bool passes(struct tc_fake_call *call, json_t *object, const char *key, json_t *wanted)
{
	const char *text = json_is_string(wanted) ? json_string_value(wanted) : "";

	if (tc_words_have("limit starting_after ending_before expand", key) || json_is_null(wanted))
		return true;
	if (strcmp(key, "status") == 0 && tc_words_have("all ended", text))
		return strcmp(text, "all") == 0 || tc_status_has_ended(object);
	if (strcmp(key, "type") == 0)
		return fnmatch(text, tc_text_at(object, "type"), 0) == 0;
	if (strcmp(key, "types") == 0)
		return tc_list_has(wanted, tc_text_at(object, "type"));
	if (strcmp(key, "lookup_keys") == 0)
		return tc_list_has(wanted, tc_text_at(object, "lookup_key"));
	if (strcmp(key, "ids") == 0)
		return tc_list_has(wanted, tc_id_of(object));
	if (strcmp(key, "price") == 0)
		return has_price(call, object, text);
	if (strcmp(key, "pending") == 0)
		return json_is_true(wanted) == !tc_field(object, "invoice");
	if (strcmp(key, "recurring") == 0)
		return tc_text_is(tc_field(object, key), "interval",
				  tc_text_at(wanted, "interval"));
	if (strcmp(key, "created") == 0 && !tc_field(object, key))
		key = "date";
	return is_in_range(tc_field(object, key), wanted);
}

static bool is_left_out_unless_asked(json_t *object, json_t *params)
{
	static const char *const parents[] = { "customer", "subscription", "invoice",
					       "test_clock" };

	if (tc_text_is(object, "object", "subscription") && tc_status_in(object, "canceled") &&
	    !tc_field(params, "status"))
		return true;
	for (size_t i = 0; i < TC_LENGTH(parents); i++)
		if (tc_field(params, parents[i]))
			return false;
	return tc_field(object, "test_clock");
}

static bool is_listed(struct tc_fake_call *call, json_t *object, json_t *params)
{
	const char *key;
	json_t *wanted;

	json_object_foreach(params, key, wanted)
		if (!passes(call, object, key, wanted))
			return false;
	return !is_left_out_unless_asked(object, params);
}

/* Walks away from the cursor: down the list, unless `backwards`. */
json_t *tc_fake_page(struct tc_fake_call *call, json_t *newest_first, json_t *params)
{
	bool backwards = tc_field(params, "ending_before"), has_more = false;
	const char *key = backwards ? "ending_before" : "starting_after";
	const char *cursor = tc_text_or(params, key, NULL);
	size_t count = json_array_size(newest_first);
	size_t limit = (size_t)tc_number_or(params, "limit", DEFAULT_LIMIT);
	json_t *data = tc_db_lend(call->db, json_array());

	if (!tc_at_most_one(call, params, "starting_after", "ending_before"))
		return NULL;
	for (size_t i = 0; i < count && !has_more; i++) {
		json_t *object = json_array_get(newest_first, backwards ? count - 1 - i : i);

		if (cursor)
			cursor = tc_text_is(object, "id", cursor) ? NULL : cursor;
		else if (!tc_flag_at(object, "_deleted") && is_listed(call, object, params) &&
			 !(has_more = json_array_size(data) == limit))
			json_array_insert(data, backwards ? 0 : json_array_size(data), object);
	}
	if (cursor)
		return tc_refuse_unknown_id(call, key, call->kind, cursor);
	return tc_db_lend(call->db, json_pack("{s:s,s:s,s:b,s:O}", "object", "list", "url",
					      call->path, "has_more", has_more, "data", data));
}

/* Deleted objects count as cursors, so that a loop may delete what it lists. A subscription's items
 * are in their own order. */
json_t *tc_fake_list(struct tc_fake_call *call, json_t *object TC_UNUSED, json_t *params)
{
	json_t *all = tc_db_lend(call->db, json_array()), *stored;
	bool keeps_order = strcmp(call->kind, "subscription_item") == 0;
	const char *id;

	json_object_foreach(json_object_get(call->db->objects, call->kind), id, stored)
		json_array_insert(all, keeps_order ? json_array_size(all) : 0, stored);
	return tc_fake_page(call, all, params);
}

json_t *tc_fake_list_lines(struct tc_fake_call *call, json_t *object, json_t *params)
{
	json_t *lines = tc_field(object, "lines.data");

	return tc_fake_page(call, lines ? lines : tc_field(object, "line_items.data"), params);
}

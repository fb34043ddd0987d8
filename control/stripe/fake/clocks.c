/* Test clocks. An advance bills at once, so that its webhooks go out while it is still
 * "advancing", as Stripe's do. */
#include <inttypes.h>

#include "clock/sys.h"
#include "command/shorthand.h"
#include "stripe/fake/billing.h"
#include "stripe/fake/handlers.h"
#include "text/calendar.h"
#include "text/duration.h"

#define LIFETIME (30 * TC_DAY)
#define MAX_NAME 300

static bool frozen_time(struct tc_fake_request *request, int64_t *when)
{
	return tc_fake_require(request, request->params, "frozen_time") &&
	       tc_fake_number(request, request->params, "frozen_time", TC_FIRST_SECOND,
			      TC_LAST_SECOND, when);
}

static size_t count_characters(const char *text)
{
	size_t count = 0;

	for (; *text; text++)
		count += (*text & 0xc0) != 0x80;
	return count;
}

static json_t *free_customer(struct tc_fake_request *request)
{
	json_t *customer = tc_fake_named(request, request->params, "customer", "customer");

	if (customer &&
	    (tc_fake_db_clock_of(request->db, customer) ||
	     tc_fake_db_count(request->db, "subscription", "customer", tc_text_at(customer, "id"))))
		return tc_fake_refuse(
			request, NULL, "customer",
			"The fake attaches only a customer with no clock and no subscriptions.");
	return customer;
}

json_t *tc_fake_create_clock(struct tc_fake_request *request)
{
	struct tc_fake_db *db = request->db;
	int64_t now = tc_real_time(CLOCK_REALTIME).sec, at = 0;
	json_t *customer = NULL;

	if (!frozen_time(request, &at) ||
	    (json_object_get(request->params, "customer") && !(customer = free_customer(request))))
		return NULL;
	if (count_characters(tc_text_at(request->params, "name")) > MAX_NAME)
		return tc_fake_refuse(request, NULL, "name", "A name has at most %d characters.",
				      MAX_NAME);
	if ((int64_t)tc_fake_db_count(db, TC_KIND_CLOCK, NULL, NULL) >= db->max_clocks)
		return tc_fake_refuse(request, NULL, NULL,
				      "This account has reached its limit of %" PRId64
				      " test clocks.",
				      db->max_clocks);

	json_t *clock =
		tc_fake_db_add(db, "clock", TC_KIND_CLOCK, now,
			       json_pack("{s:I,s:I,s:s?,s:s,s:{}}", "deletes_after",
					 (json_int_t)now + LIFETIME, "frozen_time", (json_int_t)at,
					 "name", tc_text_or(request->params, "name", NULL),
					 "status", "ready", "status_details"));
	if (customer)
		tc_set_text(customer, "test_clock", tc_text_at(clock, "id"));
	tc_fake_db_emit(db, TC_KIND_CLOCK ".created", clock, NULL);
	return json_incref(clock);
}

static struct tc_text format_as_stripe(int64_t when)
{
	struct tc_date date = tc_calendar_from_unix(when);
	struct tc_text text;

	snprintf(text.text, sizeof(text.text), "%" PRId64 " (%04d-%02d-%02d %02d:%02d:%02d UTC)",
		 when, date.year, date.month, date.day, date.hour, date.minute, date.second);
	return text;
}

json_t *tc_fake_advance_clock(struct tc_fake_request *request)
{
	struct tc_fake_db *db = request->db;
	json_t *clock = request->object;
	int64_t from = tc_number_at(clock, "frozen_time"), to = 0;
	int64_t latest = tc_billing_latest_target(db, clock);

	if (!frozen_time(request, &to))
		return NULL;
	if (!tc_text_is(clock, "status", "ready"))
		return tc_fake_refuse(request, NULL, NULL,
				      "A test clock in status %s cannot be advanced.",
				      tc_text_at(clock, "status"));
	if (to <= from)
		return tc_fake_refuse(request, NULL, "frozen_time",
				      "The new frozen_time must be after the present one, %s.",
				      format_as_stripe(from).text);
	if (to > latest)
		return tc_fake_refuse(
			request, NULL, "frozen_time",
			"The frozen time of this clock is %s. You can only advance it up to "
			"%s. One advance covers at most two intervals of its shortest "
			"subscription.",
			format_as_stripe(from).text, format_as_stripe(latest).text);

	json_object_update_new(clock, json_pack("{s:s,s:{s:{s:I}}}", "status", "advancing",
						"status_details", "advancing", "target_frozen_time",
						(json_int_t)to));
	tc_set_number(db->advances, tc_text_at(clock, "id"),
		      tc_to_nanos(tc_add(tc_real_now(), db->advancing_for)));
	tc_fake_db_emit(db, TC_KIND_CLOCK ".advancing", clock, NULL);
	tc_billing_run(db, clock, to);
	return json_incref(clock);
}

static void end_advance(struct tc_fake_db *db, json_t *clock, const char *status)
{
	json_t *advancing = json_object_get(json_object_get(clock, "status_details"), "advancing");

	tc_set_text(clock, "status", status);
	if (advancing && tc_text_is(clock, "status", "ready"))
		tc_set_number(clock, "frozen_time", tc_number_at(advancing, "target_frozen_time"));
	json_object_set_new(clock, "status_details", json_object());
	json_object_del(db->advances, tc_text_at(clock, "id"));
	if (tc_text_is(clock, "status", "ready"))
		tc_fake_db_emit(db, TC_KIND_CLOCK ".ready", clock, NULL);
	else if (tc_text_is(clock, "status", "internal_failure"))
		tc_fake_db_emit(db, TC_KIND_CLOCK ".internal_failure", clock, NULL);
}

tc_time tc_fake_finish_advances(struct tc_fake_db *db)
{
	json_t *advances = json_copy(db->advances), *end;
	tc_time soonest = TC_NEVER;
	const char *id;

	json_object_foreach(advances, id, end) {
		tc_time left = tc_until(tc_real_now(), tc_nanos(json_integer_value(end)));

		if (!tc_positive(left))
			end_advance(db, tc_fake_db_find(db, TC_KIND_CLOCK, id), "ready");
		soonest = tc_min(soonest, left);
	}
	json_decref(advances);
	return soonest;
}

json_t *tc_fake_set_clock_status(struct tc_fake_request *request)
{
	if (!tc_fake_require(request, request->params, "status"))
		return NULL;
	end_advance(request->db, request->object, tc_text_at(request->params, "status"));
	return json_incref(request->object);
}

json_t *tc_fake_delete_clock(struct tc_fake_request *request)
{
	static const char *const kinds[] = { "invoice", "subscription", "customer" };
	const char *id = tc_text_at(request->object, "id");
	json_t *reply =
		json_pack("{s:s,s:s,s:b}", "id", id, "object", TC_KIND_CLOCK, "deleted", true);

	for (size_t k = 0; k < TC_LENGTH(kinds); k++) {
		json_t *members = tc_fake_db_select(request->db, kinds[k], "test_clock", id),
		       *object;
		size_t i;

		json_array_foreach(members, i, object)
			tc_fake_db_remove(request->db, object);
		json_decref(members);
	}
	tc_fake_db_emit(request->db, TC_KIND_CLOCK ".deleted", request->object, NULL);
	tc_fake_db_remove(request->db, request->object);
	return reply;
}

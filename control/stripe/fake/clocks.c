/* Test clocks. An advance bills at once, so that its webhooks go out while it is still
 * "advancing", as Stripe's do. */
#include <inttypes.h>

#include "clock/sys.h"
#include "stripe/fake/billing.h"
#include "stripe/fake/handlers.h"
#include "stripe/values.h"
#include "text/calendar.h"
#include "text/duration.h"

#define LIFETIME (30 * TC_DAY)
#define MAX_NAME 300

static bool frozen_time(struct tc_fake_call *call, int64_t *when)
{
	return tc_fake_require(call, call->params, "frozen_time") &&
	       tc_fake_number(call, call->params, "frozen_time", TC_FIRST_SECOND, TC_LAST_SECOND,
			      when);
}

static size_t count_characters(const char *text)
{
	size_t count = 0;

	for (; *text; text++)
		count += (*text & 0xc0) != 0x80;
	return count;
}

static json_t *free_customer(struct tc_fake_call *call)
{
	json_t *customer = tc_fake_named(call, call->params, "customer", "customer");

	if (customer &&
	    (tc_store_clock_of(call->store, customer) ||
	     tc_store_count(call->store, "subscription", "customer", tc_text_at(customer, "id"))))
		return tc_fake_refuse(
			call, NULL, "customer",
			"The fake attaches only a customer with no clock and no subscriptions.");
	return customer;
}

json_t *tc_fake_create_clock(struct tc_fake_call *call)
{
	struct tc_store *store = call->store;
	int64_t now = tc_real_time(CLOCK_REALTIME).sec, at = 0;
	json_t *customer = NULL;

	if (!frozen_time(call, &at) ||
	    (json_object_get(call->params, "customer") && !(customer = free_customer(call))))
		return NULL;
	if (count_characters(tc_text_at(call->params, "name")) > MAX_NAME)
		return tc_fake_refuse(call, NULL, "name", "A name has at most %d characters.",
				      MAX_NAME);
	if ((int64_t)tc_store_count(store, TC_KIND_CLOCK, NULL, NULL) >= store->max_clocks)
		return tc_fake_refuse(call, NULL, NULL,
				      "This account has reached its limit of %" PRId64
				      " test clocks.",
				      store->max_clocks);

	json_t *clock =
		tc_store_add(store, "clock", TC_KIND_CLOCK, now,
			     json_pack("{s:I,s:I,s:s?,s:s,s:{}}", "deletes_after",
				       (json_int_t)now + LIFETIME, "frozen_time", (json_int_t)at,
				       "name", tc_text_or(call->params, "name", NULL), "status",
				       "ready", "status_details"));
	if (customer)
		tc_set_text(customer, "test_clock", tc_text_at(clock, "id"));
	tc_store_emit(store, TC_KIND_CLOCK ".created", clock, NULL);
	return json_incref(clock);
}

static struct tc_text in_stripes_words(int64_t when)
{
	struct tc_date date = tc_calendar_from_unix(when);
	struct tc_text text;

	snprintf(text.text, sizeof(text.text), "%" PRId64 " (%04d-%02d-%02d %02d:%02d:%02d UTC)",
		 when, date.year, date.month, date.day, date.hour, date.minute, date.second);
	return text;
}

json_t *tc_fake_advance_clock(struct tc_fake_call *call)
{
	struct tc_store *store = call->store;
	json_t *clock = call->object;
	int64_t from = tc_number_at(clock, "frozen_time"), to = 0;
	int64_t horizon = tc_billing_horizon(store, clock);

	if (!frozen_time(call, &to))
		return NULL;
	if (!tc_text_is(clock, "status", "ready"))
		return tc_fake_refuse(call, NULL, NULL,
				      "A test clock in status %s cannot be advanced.",
				      tc_text_at(clock, "status"));
	if (to <= from)
		return tc_fake_refuse(call, NULL, "frozen_time",
				      "The new frozen_time must be after the present one, %s.",
				      in_stripes_words(from).text);
	if (to > horizon)
		return tc_fake_refuse(
			call, NULL, "frozen_time",
			"The frozen time of this clock is %s. You can only advance it up to "
			"%s. One advance covers at most two intervals of its shortest "
			"subscription.",
			in_stripes_words(from).text, in_stripes_words(horizon).text);

	json_object_update_new(clock, json_pack("{s:s,s:{s:{s:I}}}", "status", "advancing",
						"status_details", "advancing", "target_frozen_time",
						(json_int_t)to));
	tc_set_number(store->advances, tc_text_at(clock, "id"),
		      tc_to_nanos(tc_add(tc_real_now(), store->advancing_for)));
	tc_store_emit(store, TC_KIND_CLOCK ".advancing", clock, NULL);
	tc_billing_run(store, clock, to);
	return json_incref(clock);
}

static void end_advance(struct tc_store *store, json_t *clock, const char *status)
{
	json_t *advancing = json_object_get(json_object_get(clock, "status_details"), "advancing");

	tc_set_text(clock, "status", status);
	if (advancing && tc_text_is(clock, "status", "ready"))
		tc_set_number(clock, "frozen_time", tc_number_at(advancing, "target_frozen_time"));
	json_object_set_new(clock, "status_details", json_object());
	json_object_del(store->advances, tc_text_at(clock, "id"));
	if (tc_text_is(clock, "status", "ready"))
		tc_store_emit(store, TC_KIND_CLOCK ".ready", clock, NULL);
	else if (tc_text_is(clock, "status", "internal_failure"))
		tc_store_emit(store, TC_KIND_CLOCK ".internal_failure", clock, NULL);
}

tc_time tc_fake_finish_advances(struct tc_store *store)
{
	json_t *advances = json_copy(store->advances), *end;
	tc_time soonest = TC_NEVER;
	const char *id;

	json_object_foreach(advances, id, end) {
		tc_time left = tc_until(tc_real_now(), tc_nanos(json_integer_value(end)));

		if (!tc_positive(left))
			end_advance(store, tc_store_find(store, TC_KIND_CLOCK, id), "ready");
		soonest = tc_min(soonest, left);
	}
	json_decref(advances);
	return soonest;
}

json_t *tc_fake_set_clock_status(struct tc_fake_call *call)
{
	if (!tc_fake_require(call, call->params, "status"))
		return NULL;
	end_advance(call->store, call->object, tc_text_at(call->params, "status"));
	return json_incref(call->object);
}

json_t *tc_fake_delete_clock(struct tc_fake_call *call)
{
	static const char *const kinds[] = { "invoice", "subscription", "customer" };
	const char *id = tc_text_at(call->object, "id");
	json_t *reply =
		json_pack("{s:s,s:s,s:b}", "id", id, "object", TC_KIND_CLOCK, "deleted", true);

	for (size_t k = 0; k < TC_LENGTH(kinds); k++) {
		json_t *doomed = tc_store_select(call->store, kinds[k], "test_clock", id), *object;
		size_t i;

		json_array_foreach(doomed, i, object)
			tc_store_remove(call->store, object);
		json_decref(doomed);
	}
	tc_store_emit(call->store, TC_KIND_CLOCK ".deleted", call->object, NULL);
	tc_store_remove(call->store, call->object);
	return reply;
}

/* Customers. */
#include "command/shorthand.h"
#include "stripe/fake/billing.h"
#include "stripe/fake/handlers.h"

#define MAX_PER_CLOCK 3
#define PLAIN_FIELDS "name email description phone address invoice_settings"

static json_t *clock_with_room(struct tc_fake_request *request)
{
	json_t *clock = tc_fake_named(request, request->params, "test_clock", TC_KIND_CLOCK);

	if (!clock || !tc_fake_may_modify(request, clock))
		return NULL;
	if (tc_fake_db_count(request->db, "customer", "test_clock", tc_text_at(clock, "id")) >=
	    MAX_PER_CLOCK)
		return tc_fake_refuse(request, NULL, "test_clock",
				      "A test clock holds at most %d customers.", MAX_PER_CLOCK);
	return clock;
}

json_t *tc_fake_create_customer(struct tc_fake_request *request)
{
	json_t *clock = NULL;

	if (json_object_get(request->params, "test_clock") && !(clock = clock_with_room(request)))
		return NULL;

	json_t *customer = tc_fake_db_add(
		request->db, "cus", "customer", tc_fake_db_time_of(request->db, clock),
		json_pack("{s:n,s:n,s:O?,s:{}}", "name", "email", "test_clock",
			  json_object_get(clock, "id"), "metadata"));
	tc_fake_copy_params(request, customer, PLAIN_FIELDS);
	tc_fake_db_emit(request->db, "customer.created", customer, NULL);
	return json_incref(customer);
}

json_t *tc_fake_update_customer(struct tc_fake_request *request)
{
	json_t *before = json_deep_copy(request->object);

	tc_fake_copy_params(request, request->object, PLAIN_FIELDS);
	/* A handler that writes the same value back must not set off another event. */
	if (!json_equal(before, request->object))
		tc_fake_db_emit(request->db, "customer.updated", request->object,
				json_incref(before));
	json_decref(before);
	return json_incref(request->object);
}

json_t *tc_fake_delete_customer(struct tc_fake_request *request)
{
	struct tc_fake_db *db = request->db;
	const char *id = tc_text_at(request->object, "id");
	json_t *reply = json_pack("{s:s,s:s,s:b}", "id", id, "object", "customer", "deleted", true);
	json_t *subscriptions = tc_fake_db_select(db, "subscription", "customer", id),
	       *subscription;
	size_t i;

	json_array_foreach(subscriptions, i, subscription)
		if (!tc_billing_has_ended(subscription))
			tc_billing_set_status(db, subscription, "canceled",
					      tc_fake_db_time_of(db, subscription), true);
	json_decref(subscriptions);
	tc_fake_db_emit(db, "customer.deleted", request->object, NULL);
	tc_fake_db_remove(db, request->object);
	return reply;
}

/* Customers. */
#include "stripe/fake/billing.h"
#include "stripe/fake/handlers.h"
#include "stripe/values.h"

#define MAX_PER_CLOCK 3
#define PLAIN_FIELDS "name email description phone address invoice_settings"

static json_t *clock_with_room(struct tc_fake_call *call)
{
	json_t *clock = tc_fake_named(call, call->params, "test_clock", TC_KIND_CLOCK);

	if (!clock || !tc_fake_may_modify(call, clock))
		return NULL;
	if (tc_store_count(call->store, "customer", "test_clock", tc_text_at(clock, "id")) >=
	    MAX_PER_CLOCK)
		return tc_fake_refuse(call, NULL, "test_clock",
				      "A test clock holds at most %d customers.", MAX_PER_CLOCK);
	return clock;
}

json_t *tc_fake_create_customer(struct tc_fake_call *call)
{
	json_t *clock = NULL;

	if (json_object_get(call->params, "test_clock") && !(clock = clock_with_room(call)))
		return NULL;

	json_t *customer =
		tc_store_add(call->store, "cus", "customer", tc_store_time_of(call->store, clock),
			     json_pack("{s:n,s:n,s:O?,s:{}}", "name", "email", "test_clock",
				       json_object_get(clock, "id"), "metadata"));
	tc_fake_copy_params(call, customer, PLAIN_FIELDS);
	tc_store_emit(call->store, "customer.created", customer, NULL);
	return json_incref(customer);
}

json_t *tc_fake_update_customer(struct tc_fake_call *call)
{
	json_t *before = json_deep_copy(call->object);

	tc_fake_copy_params(call, call->object, PLAIN_FIELDS);
	/* A handler that writes the same value back must not set off another event. */
	if (!json_equal(before, call->object))
		tc_store_emit(call->store, "customer.updated", call->object, json_incref(before));
	json_decref(before);
	return json_incref(call->object);
}

json_t *tc_fake_delete_customer(struct tc_fake_call *call)
{
	struct tc_store *store = call->store;
	const char *id = tc_text_at(call->object, "id");
	json_t *reply = json_pack("{s:s,s:s,s:b}", "id", id, "object", "customer", "deleted", true);
	json_t *subscriptions = tc_store_select(store, "subscription", "customer", id),
	       *subscription;
	size_t i;

	json_array_foreach(subscriptions, i, subscription)
		if (!tc_billing_has_ended(subscription))
			tc_billing_set_status(store, subscription, "canceled",
					      tc_store_time_of(store, subscription), true);
	json_decref(subscriptions);
	tc_store_emit(store, "customer.deleted", call->object, NULL);
	tc_store_remove(store, call->object);
	return reply;
}

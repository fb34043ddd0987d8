/* Previews of the next invoice, by the route that came with basil and by the one that it ended. */
#include <string.h>

#include "stripe/fake/billing/items.h"
#include "stripe/fake/billing/preview.h"
#include "stripe/fake/billing/status.h"
#include "stripe/fake/resources/handlers.h"

#define FLAT_PREFIX "subscription_"

static json_t *first_to_renew(struct tc_fake_call *call, json_t *customer)
{
	json_t *first = NULL;

	TC_EACH_IN(held, tc_db_select(call->db, "subscription", "customer", tc_id_of(customer)))
		if (tc_status_in(held, TC_RUNNING) &&
		    (!first || tc_items_period(held).end < tc_items_period(first).end))
			first = held;
	return first;
}

json_t *tc_fake_preview_invoice(struct tc_fake_call *call, json_t *object TC_UNUSED, json_t *params)
{
	json_t *customer = tc_db_linked(call->db, params, "customer");
	json_t *subscription = tc_db_linked(call->db, params, "subscription");
	json_t *details = tc_field(params, "subscription_details");

	if (subscription && customer && !tc_text_is(subscription, "customer", tc_id_of(customer)))
		return tc_refuse(call, NULL, "subscription", "It is another customer's.");
	if (subscription)
		return tc_preview(call, customer, subscription, details);
	if (!customer)
		return tc_refuse_missing(call, "customer");
	if (tc_field(details, "items"))
		return tc_preview(call, customer, NULL, details);
	if (details || tc_version_since(call->version, TC_API_BASIL))
		return tc_refuse_missing(call, "subscription");
	return tc_preview(call, customer, first_to_renew(call, customer), NULL);
}

/* Its parameters may also be spelled subscription_items and so on. */
json_t *tc_fake_upcoming_invoice(struct tc_fake_call *call, json_t *object, json_t *params)
{
	json_t *details = tc_db_lend(call->db, json_object()), *value;
	const char *key;

	if (tc_version_since(call->version, TC_API_BASIL))
		return tc_refuse(
			call, NULL, NULL,
			"In this version of the API, use POST /v1/invoices/create_preview.");
	json_object_foreach(params, key, value) {
		if (strcmp(key, "subscription_details") == 0)
			json_object_update(details, value);
		else if (tc_starts_with(key, FLAT_PREFIX))
			json_object_set(details, key + strlen(FLAT_PREFIX), value);
	}
	if (json_object_size(details) > 0)
		json_object_set(params, "subscription_details", details);
	return tc_fake_preview_invoice(call, object, params);
}

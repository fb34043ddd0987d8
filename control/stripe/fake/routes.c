#include "stripe/fake/routes.h"

#include <string.h>

#include "stripe/fake/handlers.h"

#define CLOCKS "/v1/test_helpers/test_clocks"

#define READS(name, path, kind, filters)                                    \
	{ name ".retrieve", "GET", path "/*", kind, tc_fake_retrieve, "" }, \
	{                                                                   \
		name ".list", "GET", path, kind, tc_fake_list,              \
			"limit starting_after ending_before" filters        \
	}

/* Those about payment are accepted, and change nothing. */
#define CUSTOMER_PARAMS "name email description phone address metadata invoice_settings source"
#define SUBSCRIPTION_PARAMS \
	"cancel_at_period_end description metadata default_payment_method payment_settings"

const struct tc_route tc_routes[] = {
	READS("test_clocks", CLOCKS, TC_KIND_CLOCK, ""),
	{ "test_clocks.create", "POST", CLOCKS, TC_KIND_CLOCK, tc_fake_create_clock,
	  "frozen_time name customer" },
	{ "test_clocks.advance", "POST", CLOCKS "/*/advance", TC_KIND_CLOCK, tc_fake_advance_clock,
	  "frozen_time" },
	{ "test_clocks.delete", "DELETE", CLOCKS "/*", TC_KIND_CLOCK, tc_fake_delete_clock, "" },

	READS("products", "/v1/products", "product", ""),
	{ "products.create", "POST", "/v1/products", "product", tc_fake_create_product,
	  "name description metadata" },

	READS("prices", "/v1/prices", "price", " product"),
	{ "prices.create", "POST", "/v1/prices", "price", tc_fake_create_price,
	  "product product_data currency unit_amount recurring nickname lookup_key metadata" },

	READS("customers", "/v1/customers", "customer", " email test_clock"),
	{ "customers.create", "POST", "/v1/customers", "customer", tc_fake_create_customer,
	  CUSTOMER_PARAMS " test_clock payment_method" },
	{ "customers.update", "POST", "/v1/customers/*", "customer", tc_fake_update_customer,
	  CUSTOMER_PARAMS },
	{ "customers.delete", "DELETE", "/v1/customers/*", "customer", tc_fake_delete_customer,
	  "" },

	READS("subscriptions", "/v1/subscriptions", "subscription", " customer status test_clock"),
	{ "subscriptions.create", "POST", "/v1/subscriptions", "subscription",
	  tc_fake_create_subscription,
	  SUBSCRIPTION_PARAMS " customer items trial_period_days trial_end trial_settings "
			      "payment_behavior collection_method" },
	{ "subscriptions.update", "POST", "/v1/subscriptions/*", "subscription",
	  tc_fake_update_subscription, SUBSCRIPTION_PARAMS },
	{ "subscriptions.cancel", "DELETE", "/v1/subscriptions/*", "subscription",
	  tc_fake_cancel_subscription, "" },

	READS("invoices", "/v1/invoices", "invoice", " customer subscription status"),
	READS("events", "/v1/events", "event", " type"),

	{ NULL, "POST", "/_fake/reset", NULL, tc_fake_reset, "" },
	{ NULL, "POST", "/_fake/webhook", NULL, tc_fake_set_webhook, "url" },
	{ NULL, "POST", "/_fake/script", NULL, tc_fake_script,
	  "operation status body message headers times apply" },
	{ NULL, "GET", "/_fake/calls", NULL, tc_fake_count_calls, "" },
	{ NULL, "GET", "/_fake/requests", NULL, tc_fake_list_requests, "" },
	{ NULL, "POST", "/_fake/test_clocks/*/status", TC_KIND_CLOCK, tc_fake_set_clock_status,
	  "status" },
	{ NULL, "POST", "/_fake/subscriptions/*/status", "subscription",
	  tc_fake_set_subscription_status, "status event" },
	{ 0 },
};

static bool matches(const char *pattern, const char *path, char *id, size_t size)
{
	size_t fixed = strcspn(pattern, "*");

	*id = '\0';
	if (!pattern[fixed])
		return strcmp(pattern, path) == 0;
	if (strncmp(pattern, path, fixed) != 0)
		return false;

	size_t length = strcspn(path + fixed, "/");
	snprintf(id, size, "%.*s", (int)length, path + fixed);
	return length > 0 && strcmp(pattern + fixed + 1, path + fixed + length) == 0;
}

const struct tc_route *tc_routes_find(const char *method, const char *path, char *id, size_t size)
{
	for (const struct tc_route *route = tc_routes; route->path; route++)
		if (strcmp(route->method, method) == 0 && matches(route->path, path, id, size))
			return route;
	return NULL;
}

bool tc_routes_has_operation(const char *operation)
{
	for (const struct tc_route *route = tc_routes; route->path; route++)
		if (route->operation && strcmp(route->operation, operation) == 0)
			return true;
	return false;
}

#include "stripe/fake/routes.h"

#include <string.h>

#include "stripe/fake/billing/change.h"
#include "stripe/fake/billing/price.h"
#include "stripe/fake/scripts.h"

/* Each of these is a resource's name, its path and its kind. */
#define CLOCKS "test_clocks", "/v1/test_helpers/test_clocks", TC_KIND_CLOCK
#define PRODUCTS "products", "/v1/products", "product"
#define PRICES "prices", "/v1/prices", "price"
#define CUSTOMERS "customers", "/v1/customers", "customer"
#define METHODS "payment_methods", "/v1/payment_methods", "payment_method"
#define SETUPS "setup_intents", "/v1/setup_intents", "setup_intent"
#define SUBSCRIPTIONS "subscriptions", "/v1/subscriptions", "subscription"
#define ITEMS "subscription_items", "/v1/subscription_items", "subscription_item"
#define SCHEDULES "subscription_schedules", "/v1/subscription_schedules", "subscription_schedule"
#define INVOICES "invoices", "/v1/invoices", "invoice"
#define INVOICE_ITEMS "invoice_items", "/v1/invoiceitems", "invoiceitem"
#define SESSIONS "checkout.sessions", "/v1/checkout/sessions", TC_KIND_SESSION
#define EVENTS "events", "/v1/events", "event"

/* clang-format off */
#define ROW(name, path, kind, verb, method, suffix, handle) \
	{ name "." verb, method, path suffix, kind, handle }
#define ROUTE(...) ROW(__VA_ARGS__)
#define READS(resource) \
	ROUTE(resource, "retrieve", "GET", "/*", tc_fake_retrieve), \
	ROUTE(resource, "list", "GET", "", tc_fake_list)
#define CREATE(resource, handle) ROUTE(resource, "create", "POST", "", handle)
#define UPDATE(resource, handle) ROUTE(resource, "update", "POST", "/*", handle)
#define DELETE(resource, handle) ROUTE(resource, "delete", "DELETE", "/*", handle)
#define ACTION(resource, verb, handle) ROUTE(resource, verb, "POST", "/*/" verb, handle)
/* clang-format on */

static tc_fake_handler count_calls, script;

static const struct tc_route routes[] = {
	READS(CLOCKS),
	CREATE(CLOCKS, tc_fake_create_clock),
	DELETE(CLOCKS, tc_fake_delete_clock),
	ACTION(CLOCKS, "advance", tc_fake_advance_clock),

	READS(PRODUCTS),
	CREATE(PRODUCTS, tc_fake_create_product),
	UPDATE(PRODUCTS, tc_fake_update_product),

	READS(PRICES),
	CREATE(PRICES, tc_fake_create_price),
	UPDATE(PRICES, tc_price_update),

	READS(CUSTOMERS),
	CREATE(CUSTOMERS, tc_fake_create_customer),
	UPDATE(CUSTOMERS, tc_fake_update_customer),
	DELETE(CUSTOMERS, tc_fake_delete_customer),
	ROUTE(CUSTOMERS, "list_payment_methods", "GET", "/*/payment_methods",
	      tc_fake_list_customers_methods),

	READS(METHODS),
	CREATE(METHODS, tc_fake_create_method),
	UPDATE(METHODS, tc_fake_update_method),
	ACTION(METHODS, "attach", tc_fake_attach_method),
	ACTION(METHODS, "detach", tc_fake_detach_method),

	READS(SETUPS),
	CREATE(SETUPS, tc_fake_create_setup),
	ACTION(SETUPS, "confirm", tc_fake_confirm_setup),
	ACTION(SETUPS, "cancel", tc_fake_cancel_setup),

	READS(SUBSCRIPTIONS),
	CREATE(SUBSCRIPTIONS, tc_fake_create_subscription),
	UPDATE(SUBSCRIPTIONS, tc_change_apply),
	ROUTE(SUBSCRIPTIONS, "cancel", "DELETE", "/*", tc_change_cancel),
	ACTION(SUBSCRIPTIONS, "resume", tc_fake_resume_subscription),

	READS(ITEMS),
	CREATE(ITEMS, tc_fake_create_item),
	UPDATE(ITEMS, tc_fake_update_item),
	DELETE(ITEMS, tc_fake_delete_item),

	READS(SCHEDULES),
	CREATE(SCHEDULES, tc_fake_create_schedule),
	UPDATE(SCHEDULES, tc_fake_update_schedule),
	ACTION(SCHEDULES, "release", tc_fake_release_schedule),
	ACTION(SCHEDULES, "cancel", tc_fake_cancel_schedule),

	/* Before the routes that would take their last word for an id. */
	ROUTE(INVOICES, "upcoming", "GET", "/upcoming", tc_fake_upcoming_invoice),
	ROUTE(INVOICES, "create_preview", "POST", "/create_preview", tc_fake_preview_invoice),
	READS(INVOICES),
	CREATE(INVOICES, tc_fake_create_invoice),
	UPDATE(INVOICES, tc_fake_update_invoice),
	DELETE(INVOICES, tc_fake_delete_invoice),
	ROUTE(INVOICES, "list_lines", "GET", "/*/lines", tc_fake_list_lines),
	ACTION(INVOICES, "finalize", tc_fake_finalize_invoice),
	ACTION(INVOICES, "pay", tc_fake_pay_invoice),
	ACTION(INVOICES, "void", tc_fake_void_invoice),
	ACTION(INVOICES, "mark_uncollectible", tc_fake_write_off_invoice),

	READS(INVOICE_ITEMS),
	CREATE(INVOICE_ITEMS, tc_fake_create_invoice_item),
	DELETE(INVOICE_ITEMS, tc_fake_delete_invoice_item),

	READS(SESSIONS),
	CREATE(SESSIONS, tc_fake_create_session),
	ROUTE(SESSIONS, "list_line_items", "GET", "/*/line_items", tc_fake_list_lines),
	ACTION(SESSIONS, "expire", tc_fake_expire_session),

	READS(EVENTS),
	{ "account.retrieve", "GET", "/v1/account", "account", tc_fake_retrieve_fixed },
	{ "balance.retrieve", "GET", "/v1/balance", "balance", tc_fake_retrieve_fixed },

	{ "reset", "POST", "/_fake/reset", NULL, tc_fake_reset },
	{ "webhook", "POST", "/_fake/webhook", NULL, tc_fake_set_webhook },
	{ "settings", "POST", "/_fake/settings", NULL, tc_fake_change_settings },
	{ "script", "POST", "/_fake/script", NULL, script },
	{ "calls", "GET", "/_fake/calls", NULL, count_calls },
	{ "requests", "GET", "/_fake/requests", NULL, tc_fake_list_requests },
	{ "clock", "GET", "/_fake/clock", NULL, tc_fake_show_own_clock },
	{ "advance", "POST", "/_fake/clock/advance", NULL, tc_fake_advance_own_clock },
	{ "clock_status", "POST", "/_fake/test_clocks/*/status", TC_KIND_CLOCK,
	  tc_fake_set_clock_status },
	{ "subscription_status", "POST", "/_fake/subscriptions/*/status", "subscription",
	  tc_fake_set_subscription_status },
	{ "session", "GET", "/_fake/checkout/sessions/*", TC_KIND_SESSION, tc_fake_retrieve },
	{ "complete", "POST", "/_fake/checkout/sessions/*/complete", TC_KIND_SESSION,
	  tc_fake_complete_session },
	{ 0 },
};

static json_t *count_calls(struct tc_fake_call *call, json_t *object TC_UNUSED,
			   json_t *params TC_UNUSED)
{
	json_t *calls = tc_db_lend(call->db, json_object());

	for (const struct tc_route *route = routes; route->path; route++)
		if (tc_route_is_stripes(route))
			tc_set_number(calls, route->name,
				      tc_number_at(call->db->calls, route->name));
	return calls;
}

static json_t *script(struct tc_fake_call *call, json_t *object TC_UNUSED, json_t *params)
{
	const char *operation = tc_text_at(params, "operation");

	for (const struct tc_route *route = routes; route->path; route++)
		if (tc_route_is_stripes(route) && strcmp(route->name, operation) == 0)
			return tc_scripts_add(call, operation, params);
	return tc_refuse(call, NULL, "operation",
			 "'%.100s' is not an operation; GET /_fake/calls lists them.", operation);
}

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
	for (const struct tc_route *route = routes; route->path; route++)
		if (strcmp(route->method, method) == 0 && matches(route->path, path, id, size))
			return route;
	return NULL;
}

bool tc_route_is_stripes(const struct tc_route *route)
{
	return tc_starts_with(route->path, "/v1/");
}

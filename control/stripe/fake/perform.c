#include "stripe/fake/perform.h"

#include <string.h>

#include "stripe/fake/billing/wallet.h"
#include "stripe/fake/expand.h"
#include "stripe/fake/params.h"

static struct tc_httpd_reply refusal(struct tc_fake_call *call, unsigned status)
{
	if (tc_text_is(call->error, "type", "card_error"))
		status = 402;
	else if (tc_text_is(call->error, "code", "invoice_upcoming_none"))
		status = 404;
	return (struct tc_httpd_reply){ status,
					json_pack("{s:o}", "error", json_deep_copy(call->error)),
					NULL };
}

static struct tc_httpd_reply refusal_while_advancing(json_t *clock)
{
	struct tc_httpd_reply reply = tc_httpd_error(
		429, "Test clock advancement underway - cannot perform modifications: %s",
		tc_id_of(clock));

	reply.headers = json_pack("{s:s}", "Stripe-Rate-Limited-Reason", "resource-specific");
	return reply;
}

/* A customer who is deleted can still be retrieved, and a test card has a name to stand for it. */
static json_t *find_object(struct tc_fake_call *call, const struct tc_route *route, const char *id)
{
	json_t *object = tc_db_find(call->db, route->kind, id);
	json_t *deleted = tc_db_find_deleted(call->db, route->kind, id);

	if (strcmp(route->kind, "payment_method") == 0)
		return tc_wallet_find(call, id, "id");
	if (deleted && strcmp(route->name, "customers.retrieve") == 0)
		return tc_view_of_deleted(call->db, deleted);
	return object ? object : tc_refuse_unknown_id(call, "id", route->kind, id);
}

/* The test clock of the object in the path, or else of one that a parameter names. */
static json_t *find_clock(struct tc_db *db, json_t *object, json_t *form)
{
	static const char *const keys[] = { "test_clock", "customer", "subscription",
					    "from_subscription" };
	json_t *clock = tc_db_clock_of(db, object);

	for (size_t i = 0; i < TC_LENGTH(keys) && !clock; i++)
		clock = tc_db_clock_of(db, tc_db_linked(db, form, keys[i]));
	return clock;
}

static struct tc_httpd_reply attempt(struct tc_fake_call *call, const struct tc_route *route,
				     const char *id, json_t *form)
{
	json_t *object = *id ? find_object(call, route, id) : NULL;
	json_t *clock = find_clock(call->db, object, form);
	bool waits = strcmp(route->method, "GET") != 0 &&
		     (tc_route_is_stripes(route) || route->handle == tc_fake_complete_session);

	if (*id && !object)
		return refusal(call, 404);
	if (waits && tc_status_in(clock, "advancing"))
		return refusal_while_advancing(clock);
	call->now = tc_db_time_on(call->db, clock);

	json_t *params = tc_params_check(call, route->name, form);
	json_t *body = params ? route->handle(call, object, params) : NULL;
	if (body)
		body = tc_expand(call, body, tc_field(params, "expand"));
	return body ? (struct tc_httpd_reply){ 200, json_deep_copy(body), NULL }
		    : refusal(call, 400);
}

struct tc_httpd_reply tc_perform(struct tc_fake_call *call, const struct tc_route *route,
				 const char *id, json_t *form)
{
	struct tc_db_savepoint savepoint;

	call->kind = route->kind;
	tc_db_begin(call->db, &savepoint);
	struct tc_httpd_reply reply = attempt(call, route, id, form);
	if (reply.status == 200 || call->keeps_effect)
		tc_db_commit(call->db);
	else
		tc_db_undo(call->db);
	return reply;
}

#include "stripe/fake/answer.h"

#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>

#include "clock/sys.h"
#include "command/shorthand.h"
#include "stripe/api/account.h"
#include "stripe/fake/form.h"
#include "stripe/fake/handlers.h"
#include "stripe/fake/routes.h"
#include "text/printable.h"

#define MAX_IDEMPOTENCY_KEY 255
#define MAX_LOG 1000
#define MAX_OBJECTS 100000

struct exchange {
	const struct tc_httpd_request *http;
	const struct tc_route *route;
	char id[256];
	const char *idempotency_key; /* or NULL */
	struct tc_fake_request request;
};

static bool has_test_key(const struct tc_httpd_request *http)
{
	const char *header = tc_httpd_header(http, "Authorization");
	unsigned char decoded[512] = "";

	if (!header || strlen(header) >= sizeof(decoded))
		return false;
	if (tc_starts_with(header, "Bearer "))
		return !tc_account_key_fault(header + strlen("Bearer "));
	if (!tc_starts_with(header, "Basic "))
		return false;
	header += strlen("Basic ");
	return EVP_DecodeBlock(decoded, (const unsigned char *)header, (int)strlen(header)) > 0 &&
	       !tc_account_key_fault((char *)decoded);
}

static bool knows_params(struct exchange *exchange)
{
	struct tc_fake_request *request = &exchange->request;

	for (void *at = json_object_iter(request->params); at;
	     at = json_object_iter_next(request->params, at)) {
		const char *key = json_object_iter_key(at);

		if (strcmp(key, "expand") == 0 || tc_fake_lists(exchange->route->params, key))
			continue;
		tc_fake_refuse(request, "parameter_unknown", key,
			       "Received unknown parameter: %.100s. Here the fake knows: %s", key,
			       *exchange->route->params ? exchange->route->params : "none");
		return false;
	}
	return true;
}

static bool finds_object(struct exchange *exchange)
{
	struct tc_fake_request *request = &exchange->request;
	char id[sizeof(exchange->id)];

	if (!*exchange->id)
		return true;

	json_t *named = json_pack("{s:s}", "id", tc_printable(exchange->id, id, sizeof(id)));
	request->object = tc_fake_named(request, named, "id", request->kind);
	json_decref(named);
	if (!request->object) {
		request->refusal.status = 404;
		return false;
	}
	return !exchange->route->operation || strcmp(exchange->route->method, "GET") == 0 ||
	       tc_fake_may_modify(request, request->object);
}

static struct tc_httpd_reply perform(struct exchange *exchange)
{
	struct tc_fake_request *request = &exchange->request;
	json_t *shared = knows_params(exchange) && finds_object(exchange)
				 ? exchange->route->handle(request)
				 : NULL;

	if (!shared)
		return request->refusal;

	json_t *body = json_deep_copy(shared);
	json_decref(shared);
	tc_fake_expand(request, body);
	return (struct tc_httpd_reply){ .status = 200, .body = body };
}

static struct tc_httpd_reply replay(const struct exchange *exchange, json_t *first)
{
	if (tc_text_is(first, "path", exchange->http->path) &&
	    json_equal(json_object_get(first, "params"), exchange->request.params))
		return (struct tc_httpd_reply){ 200, json_deep_copy(json_object_get(first, "body")),
						json_pack("{s:s}", "Idempotent-Replayed", "true") };

	struct tc_httpd_reply reply = tc_httpd_error(
		400, "The idempotency key '%s' was first used for a different request.",
		exchange->idempotency_key);
	tc_set_text(json_object_get(reply.body, "error"), "type", "idempotency_error");
	return reply;
}

/* A refusal is not remembered, as nothing was done. */
static struct tc_httpd_reply perform_once(struct exchange *exchange)
{
	json_t *idempotent = exchange->request.db->idempotent;
	const char *key = exchange->idempotency_key;

	if (!key)
		return perform(exchange);
	if (strlen(key) > MAX_IDEMPOTENCY_KEY)
		return tc_httpd_error(400, "An idempotency key has at most %d characters.",
				      MAX_IDEMPOTENCY_KEY);
	if (json_object_get(idempotent, key))
		return replay(exchange, json_object_get(idempotent, key));

	struct tc_httpd_reply reply = perform(exchange);
	if (reply.status == 200)
		json_object_set_new(idempotent, key,
				    json_pack("{s:s,s:O,s:o}", "path", exchange->http->path,
					      "params", exchange->request.params, "body",
					      json_deep_copy(reply.body)));
	return reply;
}

static struct tc_httpd_reply play_script(struct exchange *exchange, json_t *queue)
{
	json_t *script = json_array_get(queue, 0), *body = json_object_get(script, "body");
	const char *message = tc_text_at(script, "message");
	struct tc_httpd_reply reply = { (unsigned)tc_number_at(script, "status"),
					json_deep_copy(body), NULL };

	if (tc_flag_at(script, "apply")) {
		struct tc_httpd_reply lost = perform_once(exchange);

		json_decref(lost.body);
		json_decref(lost.headers);
	}
	if (!body)
		reply = tc_httpd_error(reply.status, "%s",
				       *message ? message : "A scripted failure.");
	reply.headers = json_deep_copy(json_object_get(script, "headers"));
	json_array_remove(queue, 0);
	return reply;
}

static void record(const struct exchange *exchange)
{
	struct tc_fake_db *db = exchange->request.db;
	const char *operation = exchange->route->operation;
	json_t *entry = json_pack("{s:s,s:O,s:I}", "operation", operation, "params",
				  exchange->request.params, "millis",
				  (json_int_t)tc_to_nanos(tc_real_now()) / 1000000);

	if (exchange->idempotency_key)
		tc_set_text(entry, "idempotency_key", exchange->idempotency_key);
	tc_set_number(db->calls, operation, tc_number_at(db->calls, operation) + 1);
	json_array_append_new(db->log, entry);
	if (json_array_size(db->log) > MAX_LOG)
		json_array_remove(db->log, 0);
}

static struct tc_httpd_reply answer_as_stripe(struct exchange *exchange)
{
	struct tc_fake_db *db = exchange->request.db;
	json_t *queue = json_object_get(db->scripts, exchange->route->operation);
	bool is_post = strcmp(exchange->route->method, "POST") == 0;

	if (is_post)
		exchange->idempotency_key = tc_httpd_header(exchange->http, "Idempotency-Key");
	record(exchange);
	if (!has_test_key(exchange->http))
		return tc_httpd_error(
			401,
			"The fake takes any test key, as in 'Authorization: Bearer sk_test_...'.");
	if (json_array_size(queue) > 0)
		return play_script(exchange, queue);
	if (is_post &&
	    json_object_size(db->objects) + json_object_size(db->idempotent) >= MAX_OBJECTS)
		return tc_httpd_error(400, "The fake is full; POST /_fake/reset empties it.");
	return perform_once(exchange);
}

static json_t *parse_params(const struct tc_httpd_request *http, struct tc_problem *problem)
{
	json_t *params = tc_form_parse(http->query, strlen(http->query), problem);

	if (params &&
	    json_object_update_new(params, tc_form_parse(http->body, http->size, problem)) == 0)
		return params;
	json_decref(params);
	return NULL;
}

static struct tc_httpd_reply dispatch(struct tc_fake_db *db, const struct tc_httpd_request *http)
{
	struct exchange exchange = { .http = http, .request = { .db = db, .path = http->path } };
	struct tc_problem problem;

	exchange.route = tc_routes_find(http->method, http->path, exchange.id, sizeof(exchange.id));
	if (!exchange.route)
		return tc_httpd_error(
			404,
			"Unrecognized request URL (%.20s: %.300s). testclock's fake has test "
			"clocks, products, prices, customers, subscriptions, invoices and "
			"events, and is no payments simulator.",
			http->method, http->path);
	exchange.request.kind = exchange.route->kind;
	exchange.request.params = parse_params(http, &problem);
	if (!exchange.request.params)
		return tc_httpd_error(400, "Invalid form: %s.", problem.text);

	struct tc_httpd_reply reply =
		exchange.route->operation ? answer_as_stripe(&exchange) : perform(&exchange);
	json_decref(exchange.request.params);
	return reply;
}

struct tc_httpd_reply tc_fake_answer(struct tc_fake_db *db, const struct tc_httpd_request *http)
{
	struct tc_httpd_reply reply = dispatch(db, http);

	if (!json_is_object(reply.headers)) {
		json_decref(reply.headers);
		reply.headers = json_object();
	}
	if (!json_object_get(reply.headers, "Request-Id"))
		json_object_set_new(reply.headers, "Request-Id", tc_fake_db_new_id(db, "req"));
	return reply;
}

#include "stripe/fake/answer.h"

#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>

#include "clock/sys.h"
#include "stripe/api/account.h"
#include "stripe/fake/form.h"
#include "stripe/fake/perform.h"
#include "stripe/fake/scripts.h"

#define MAX_IDEMPOTENCY_KEY 255
#define MAX_LOG 1000
#define MAX_OBJECTS 100000

struct exchange {
	const struct tc_httpd_request *http;
	const struct tc_route *route;
	char id[256];
	const char *idempotency_key; /* or NULL */
	json_t *form;
	struct tc_fake_call call;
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

static struct tc_httpd_reply perform(struct exchange *exchange)
{
	return tc_perform(&exchange->call, exchange->route, exchange->id, exchange->form);
}

static struct tc_httpd_reply replay(const struct exchange *exchange, json_t *first)
{
	if (tc_text_is(first, "path", exchange->http->path) &&
	    json_equal(json_object_get(first, "params"), exchange->form))
		return (struct tc_httpd_reply){ (unsigned)tc_number_at(first, "status"),
						json_deep_copy(json_object_get(first, "body")),
						json_pack("{s:s}", "Idempotent-Replayed", "true") };

	struct tc_httpd_reply reply = tc_httpd_error(
		400, "The idempotency key '%s' was first used for a different request.",
		exchange->idempotency_key);
	tc_set_text(json_object_get(reply.body, "error"), "type", "idempotency_error");
	return reply;
}

/* A refusal is not remembered, as nothing was done; but a card's decline is. */
static struct tc_httpd_reply perform_once(struct exchange *exchange)
{
	json_t *idempotent = exchange->call.db->idempotent;
	const char *key = exchange->idempotency_key;

	if (!key)
		return perform(exchange);
	if (strlen(key) > MAX_IDEMPOTENCY_KEY)
		return tc_httpd_error(400, "An idempotency key has at most %d characters.",
				      MAX_IDEMPOTENCY_KEY);
	if (json_object_get(idempotent, key))
		return replay(exchange, json_object_get(idempotent, key));

	json_object_set_new(exchange->call.cause, "idempotency_key", tc_json_text(key));
	struct tc_httpd_reply reply = perform(exchange);
	if (reply.status == 200 || reply.status == 402)
		json_object_set_new(idempotent, key,
				    json_pack("{s:s,s:O,s:i,s:o}", "path", exchange->http->path,
					      "params", exchange->form, "status", reply.status,
					      "body", json_deep_copy(reply.body)));
	return reply;
}

static struct tc_httpd_reply play_script(struct exchange *exchange, json_t *script)
{
	if (tc_flag_at(script, "apply")) {
		struct tc_httpd_reply lost = perform_once(exchange);

		json_decref(lost.body);
		json_decref(lost.headers);
	}
	return tc_scripts_reply(script);
}

static void record(const struct exchange *exchange)
{
	struct tc_db *db = exchange->call.db;
	const char *operation = exchange->route->name;
	json_t *entry = json_pack("{s:s,s:O,s:I}", "operation", operation, "params", exchange->form,
				  "millis", (json_int_t)tc_to_nanos(tc_real_now()) / 1000000);

	if (exchange->idempotency_key)
		tc_set_text(entry, "idempotency_key", exchange->idempotency_key);
	tc_set_number(db->calls, operation, tc_number_at(db->calls, operation) + 1);
	json_array_append_new(db->log, entry);
	if (json_array_size(db->log) > MAX_LOG)
		json_array_remove(db->log, 0);
}

static bool is_full(const struct exchange *exchange)
{
	return strcmp(exchange->route->method, "POST") == 0 &&
	       tc_db_size(exchange->call.db) >= MAX_OBJECTS;
}

static struct tc_httpd_reply refuse_as_full(void)
{
	return tc_httpd_error(400, "The fake is full; POST /_fake/reset empties it.");
}

static struct tc_httpd_reply answer_as_stripe(struct exchange *exchange)
{
	if (strcmp(exchange->route->method, "POST") == 0)
		exchange->idempotency_key = tc_httpd_header(exchange->http, "Idempotency-Key");
	record(exchange);
	if (!has_test_key(exchange->http))
		return tc_httpd_error(
			401,
			"The fake takes any test key, as in 'Authorization: Bearer sk_test_...'.");

	json_t *script = tc_scripts_take(exchange->call.db, exchange->route->name);
	if (script)
		return play_script(exchange, script);
	return is_full(exchange) ? refuse_as_full() : perform_once(exchange);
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

static struct tc_httpd_reply dispatch(struct exchange *exchange)
{
	const struct tc_httpd_request *http = exchange->http;
	const char *version = exchange->call.version;
	struct tc_problem problem;

	exchange->route =
		tc_routes_find(http->method, http->path, exchange->id, sizeof(exchange->id));
	if (!exchange->route)
		return tc_httpd_error(
			404,
			"Unrecognized request URL (%.20s: %.300s). testclock's fake has "
			"subscriptions and what they need, and is no payments simulator. "
			"GET /_fake/calls lists its operations.",
			http->method, http->path);
	if (version && !tc_version_is_valid(version))
		return tc_httpd_error(
			400, "Invalid Stripe API version: %.100s. Try " TC_API_NEWEST ".", version);
	exchange->form = tc_db_lend(exchange->call.db, parse_params(http, &problem));
	if (!exchange->form)
		return tc_httpd_error(400, "Invalid form: %s.", problem.text);
	if (tc_route_is_stripes(exchange->route))
		return answer_as_stripe(exchange);
	if (exchange->route->handle == tc_fake_advance_own_clock && is_full(exchange))
		return refuse_as_full();
	return perform(exchange);
}

struct tc_httpd_reply tc_fake_answer(struct tc_db *db, const struct tc_httpd_request *http)
{
	const char *host = tc_httpd_header(http, "Host");
	json_t *id = tc_db_new_id(db, "req");
	struct exchange exchange = {
		.http = http,
		.call = { .db = db,
			  .version = tc_httpd_header(http, "Stripe-Version"),
			  .path = http->path,
			  .host = host && tc_is_utf8(host) ? host : "localhost",
			  .cause = tc_db_lend(
				  db, json_pack("{s:O,s:n}", "id", id, "idempotency_key")) },
	};
	struct tc_httpd_reply reply = dispatch(&exchange);

	if (!json_is_object(reply.headers)) {
		json_decref(reply.headers);
		reply.headers = json_object();
	}
	if (!json_object_get(reply.headers, "Request-Id"))
		tc_set_text(reply.headers, "Request-Id", json_string_value(id));
	tc_db_cut_loans(db, 0);
	return reply;
}

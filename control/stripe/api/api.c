#include "stripe/api/api.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

#include "clock/sys.h"
#include "command/interrupt.h"
#include "command/shorthand.h"
#include "stripe/http/backoff.h"
#include "stripe/http/http.h"
#include "text/printable.h"

#define RETRIES 2
#define READ_SECONDS 20
#define WRITE_SECONDS 80
#define CONFLICT 409

struct tc_idempotency_key tc_api_new_key(void)
{
	struct tc_idempotency_key key;
	uint64_t bits[2];

	if (getrandom(bits, sizeof(bits), 0) < 0)
		abort();
	snprintf(key.text, sizeof(key.text), "testclock-%016" PRIx64 "%016" PRIx64, bits[0],
		 bits[1]);
	return key;
}

bool tc_api_should_retry(long status, const char *header, const char *code)
{
	if (strcmp(header, "true") == 0 || strcmp(header, "false") == 0)
		return *header == 't';
	if (status == TC_HTTP_TOO_MANY)
		return strcmp(code, "lock_timeout") == 0;
	return status == 0 || status == CONFLICT || status >= 500;
}

static struct curl_slist *headers_for(const struct tc_account *account,
				      const struct tc_api_call *call)
{
	static const char *const names[][2] = { { "Stripe-Version", "version" },
						{ "Stripe-Account", "account" },
						{ "Stripe-Context", "context" } };
	struct curl_slist *headers = NULL;
	char *bearer = tc_formatted("Bearer %s", account->key);

	tc_http_add_header(&headers, "Authorization", bearer);
	free(bearer);
	tc_http_add_header(&headers, "Idempotency-Key", call->form ? call->key.text : NULL);
	for (size_t i = 0; i < TC_LENGTH(names); i++)
		tc_http_add_header(&headers, names[i][0],
				   tc_text_or(account->settings, names[i][1], NULL));
	return headers;
}

static void redact(char *text, const char *key)
{
	while ((text = strstr(text, key)))
		memset(text, '*', strlen(key));
}

/* A server may quote the key back. Writing the JSON out again undoes any escapes that hide it. */
static json_t *parse_without_key(const struct tc_http_reply *reply, const char *key)
{
	json_t *value = reply->body ? json_loadb(reply->body, reply->size, 0, NULL) : NULL;
	char *text = json_is_object(value) ? json_dumps(value, JSON_COMPACT) : NULL;

	json_decref(value);
	if (!text)
		return NULL;
	redact(text, key);
	value = json_loads(text, 0, NULL);
	free(text);
	return value;
}

static bool is_live(json_t *body)
{
	json_t *item;
	size_t i;

	json_array_foreach(json_object_get(body, "data"), i, item)
		if (tc_flag_at(item, "livemode"))
			return true;
	return tc_flag_at(body, "livemode");
}

static void explain(const struct tc_http_reply *reply, json_t *error, const char *key,
		    struct tc_problem *problem)
{
	char *request_id = tc_formatted("%s", tc_http_reply_header("Request-Id"));
	const char *message = tc_text_at(error, "message");
	char shown[500]; /* leaves room for what callers add */

	if (reply->status / 100 == 3)
		message = "a redirect, which is never followed; check STRIPE_API_BASE";
	else if (!*message)
		message = error ? tc_text_at(error, "type") : "something that is not Stripe's JSON";
	redact(request_id, key);
	tc_problem_set(problem, TC_FAILED, "Stripe answered: %s (HTTP %ld%s%.127s)",
		       tc_printable(message, shown, sizeof(shown)), reply->status,
		       *request_id ? ", request " : "", request_id);
	free(request_id);
}

static json_t *attempt(const struct tc_account *account, struct tc_api_call *call,
		       const struct tc_http_request *request, bool *again,
		       struct tc_problem *problem)
{
	struct tc_http_reply reply;
	bool answered = tc_http_exchange(request, &reply, problem) == 0;
	json_t *body = answered ? parse_without_key(&reply, account->key) : NULL;
	json_t *error = json_object_get(body, "error");

	free(reply.body);
	call->attempts++;
	call->status = reply.status;
	call->was_replayed = strcmp(tc_http_reply_header("Idempotent-Replayed"), "true") == 0;
	call->key_was_used = reply.status == TC_HTTP_BAD_REQUEST &&
			     tc_text_is(error, "type", "idempotency_error");
	call->is_transient = *again = false;
	if (is_live(body)) {
		tc_problem_set(problem, TC_FAILED,
			       "%s answered with livemode true, so the reply was refused; use a "
			       "test key",
			       account->base.text);
	} else if (body && reply.status / 100 == 2) {
		return body;
	} else {
		*again = !reply.is_permanent &&
			 tc_api_should_retry(reply.status,
					     tc_http_reply_header("Stripe-Should-Retry"),
					     tc_text_at(error, "code"));
		call->is_transient =
			*again || reply.status == TC_HTTP_TOO_MANY || reply.status >= 500;
		if (answered)
			explain(&reply, error, account->key, problem);
	}
	json_decref(body);
	return NULL;
}

const char *tc_api_fault(const struct tc_api_call *call)
{
	if (call->key_was_used)
		return "idempotency_error";
	if (call->status == TC_HTTP_NOT_FOUND)
		return "not_found";
	return call->status == 0 ? "unreachable" : "stripe_error";
}

json_t *tc_api_call(struct tc_account *account, struct tc_api_call *call,
		    struct tc_problem *problem)
{
	struct tc_http_request request = {
		.method = call->method,
		.url = &account->base,
		.path = call->path,
		.headers = headers_for(account, call),
		.body = call->form,
		.size = call->form ? strlen(call->form) : 0,
	};
	tc_time longest =
		tc_seconds(strcmp(call->method, "GET") == 0 ? READ_SECONDS : WRITE_SECONDS);
	tc_time end = tc_positive(call->timeout) ? tc_add(tc_real_now(), call->timeout) : TC_NEVER;
	json_t *body;
	bool again;

	call->attempts = 0;
	do {
		request.timeout =
			tc_min(longest, tc_max(tc_until(tc_real_now(), end), tc_seconds(1)));
		body = attempt(account, call, &request, &again, problem);
	} while (again && !call->is_poll && call->attempts <= RETRIES &&
		 tc_before(tc_real_now(), end) &&
		 tc_interruptible_sleep(tc_backoff_retry(call->attempts, tc_backoff_jitter())));
	curl_slist_free_all(request.headers);
	account->effort.attempts += call->attempts;
	account->effort.fault = body ? NULL : tc_api_fault(call);
	return body;
}

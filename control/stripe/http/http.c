#include "stripe/http/http.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "command/interrupt.h"
#include "command/shorthand.h"
#include "stripe/http/signature.h"

#define CONNECT_SECONDS 10L
#define EVENT_SECONDS 30

void tc_http_add_header(struct curl_slist **headers, const char *name, const char *value)
{
	if (!value)
		return;

	char *line = tc_formatted("%s: %s", name, value);
	*headers = curl_slist_append(*headers, line);
	free(line);
}

static size_t take_body(char *bytes, size_t one, size_t size, void *context)
{
	struct tc_http_reply *reply = context;

	(void)one;
	if (size > TC_HTTP_MAX_REPLY - reply->size)
		return 0;

	char *grown = realloc(reply->body, reply->size + size + 1);
	if (!grown)
		abort();
	memcpy(grown + reply->size, bytes, size);
	reply->body = grown;
	reply->size += size;
	return size;
}

static void keep_header(const char *line, const char *name, char *value, size_t size)
{
	if (strncasecmp(line, name, strlen(name)) != 0)
		return;
	line += strlen(name);
	line += strspn(line, " \t");

	size_t length = strcspn(line, " \t\r\n");
	snprintf(value, size, "%.*s", length < size ? (int)length : 0, line);
}

static size_t take_header(char *bytes, size_t one, size_t size, void *context)
{
	struct tc_http_reply *reply = context;
	char *line = tc_formatted("%.*s", (int)size, bytes);

	(void)one;
	keep_header(line, "Request-Id:", reply->request_id, sizeof(reply->request_id));
	keep_header(line, "Stripe-Should-Retry:", reply->should_retry, sizeof(reply->should_retry));
	keep_header(line, "Idempotent-Replayed:", reply->replayed, sizeof(reply->replayed));
	free(line);
	return size;
}

static int check_for_stop(void *context, curl_off_t a, curl_off_t b, curl_off_t c, curl_off_t d)
{
	(void)context, (void)a, (void)b, (void)c, (void)d;
	return tc_interrupted();
}

static void set_transport(CURL *curl, const struct tc_http_request *request)
{
	const char *authorities = tc_variable("SSL_CERT_FILE");

	/* Anything else is HTTPS, which a proxy can only tunnel. */
	if (request->url->is_loopback)
		curl_easy_setopt(curl, CURLOPT_PROXY, "");
	if (authorities)
		curl_easy_setopt(curl, CURLOPT_CAINFO, authorities);
	curl_easy_setopt(curl, CURLOPT_SSLVERSION, (long)CURL_SSLVERSION_TLSv1_2);
	curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
	curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, CONNECT_SECONDS);
	curl_easy_setopt(curl, CURLOPT_TIMEOUT_MS, (long)(tc_to_nanos(request->timeout) / 1000000));
	curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
	curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, check_for_stop);
}

static void set_message(CURL *curl, const struct tc_http_request *request,
			struct tc_http_reply *reply)
{
	char *url = tc_formatted("%s%s", request->url->text, request->path);

	curl_easy_setopt(curl, CURLOPT_URL, url);
	free(url);
	curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, request->method);
	curl_easy_setopt(curl, CURLOPT_USERAGENT, "testclock/" TC_VERSION);
	curl_easy_setopt(curl, CURLOPT_HTTPHEADER, request->headers);
	if (request->body) {
		curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE, (long)request->size);
		curl_easy_setopt(curl, CURLOPT_POSTFIELDS, request->body);
	}
	curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, take_body);
	curl_easy_setopt(curl, CURLOPT_WRITEDATA, reply);
	curl_easy_setopt(curl, CURLOPT_HEADERFUNCTION, take_header);
	curl_easy_setopt(curl, CURLOPT_HEADERDATA, reply);
}

int tc_http_exchange(const struct tc_http_request *request, struct tc_http_reply *reply,
		     struct tc_problem *problem)
{
	static CURL *curl; /* kept, so that polls share a connection */
	static char detail[CURL_ERROR_SIZE];
	const char *url = request->url->text;

	if (!curl && !(curl = curl_easy_init()))
		abort();
	*reply = (struct tc_http_reply){ 0 };
	curl_easy_reset(curl);
	curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, detail);
	set_transport(curl, request);
	set_message(curl, request, reply);

	CURLcode code = curl_easy_perform(curl);
	if (code == CURLE_OK) {
		curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &reply->status);
		return 0;
	}
	reply->is_permanent = code == CURLE_WRITE_ERROR || code == CURLE_ABORTED_BY_CALLBACK ||
			      code == CURLE_PEER_FAILED_VERIFICATION;
	if (code == CURLE_ABORTED_BY_CALLBACK)
		return tc_problem_set(problem, TC_FAILED, "interrupted while waiting for %s", url);
	if (code == CURLE_WRITE_ERROR)
		return tc_problem_set(problem, TC_FAILED, "the reply from %s is larger than %d MiB",
				      url, TC_HTTP_MAX_REPLY >> 20);
	return tc_problem_set(problem, TC_FAILED, "cannot reach %s: %s", url,
			      *detail ? detail : curl_easy_strerror(code));
}

int tc_http_post_event(const struct tc_url *url, const char *secret, int64_t now, const char *body,
		       size_t size, long *status, struct tc_problem *problem)
{
	struct tc_http_request request = {
		"POST", url, "", NULL, body, size, { EVENT_SECONDS, 0 }
	};
	struct tc_http_reply reply;

	tc_http_add_header(&request.headers, "Content-Type", "application/json; charset=utf-8");
	tc_http_add_header(&request.headers, "Stripe-Signature",
			   tc_signature_make(secret, now, body, size).text);
	/* An advance would time a kept connection out under us. */
	tc_http_add_header(&request.headers, "Connection", "close");
	request.headers = curl_slist_append(request.headers, "Expect:");

	int rc = tc_http_exchange(&request, &reply, problem);
	curl_slist_free_all(request.headers);
	free(reply.body);
	*status = reply.status;
	if (rc == 0 && reply.status / 100 != 2)
		return tc_problem_set(problem, TC_FAILED, "%s answered with HTTP %ld", url->text,
				      reply.status);
	return rc;
}

#include "stripe/http/http.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "command/interrupt.h"
#include "command/shorthand.h"

#define CONNECT_SECONDS 10L

static CURL *curl; /* kept, so that polls share a connection */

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

#if CURL_AT_LEAST_VERSION(7, 84, 0)
const char *tc_http_reply_header(const char *name)
{
	struct curl_header *header;

	return curl_easy_header(curl, name, 0, CURLH_HEADER, -1, &header) == CURLHE_OK
		       ? header->value
		       : "";
}

static void collect_headers(void)
{
}
#else
/* RHEL 9 and Ubuntu 22.04 have a libcurl without curl_easy_header(). */
static json_t *headers;

const char *tc_http_reply_header(const char *name)
{
	const char *key;
	json_t *value;

	json_object_foreach(headers, key, value)
		if (strcasecmp(key, name) == 0)
			return json_string_value(value);
	return "";
}

static size_t take_header(char *bytes, size_t one, size_t size, void *context)
{
	char *line = tc_formatted("%.*s", (int)size, bytes), name[64], value[256];

	(void)one, (void)context;
	if (sscanf(line, "%63[^:]: %255s", name, value) == 2)
		tc_set_text(headers, name, value);
	free(line);
	return size;
}

static void collect_headers(void)
{
	json_decref(headers);
	headers = json_object();
	curl_easy_setopt(curl, CURLOPT_HEADERFUNCTION, take_header);
}
#endif

static int check_for_interrupt(void *context, curl_off_t a, curl_off_t b, curl_off_t c,
			       curl_off_t d)
{
	(void)context, (void)a, (void)b, (void)c, (void)d;
	return tc_interrupted();
}

static void set_transport(const struct tc_http_request *request)
{
	const char *authorities = tc_variable("SSL_CERT_FILE");

	/* Anything else is HTTPS, which a proxy can only tunnel. */
	if (request->url->is_loopback)
		curl_easy_setopt(curl, CURLOPT_PROXY, "");
	if (authorities) {
		curl_easy_setopt(curl, CURLOPT_CAINFO, authorities);
		/* Or the system's folder would be searched as well. */
		curl_easy_setopt(curl, CURLOPT_CAPATH, NULL);
	}
	curl_easy_setopt(curl, CURLOPT_SSLVERSION, (long)CURL_SSLVERSION_TLSv1_2);
	curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
	curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, CONNECT_SECONDS);
	curl_easy_setopt(curl, CURLOPT_TIMEOUT_MS, (long)(tc_to_nanos(request->timeout) / 1000000));
	curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
	curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, check_for_interrupt);
}

static void set_message(const struct tc_http_request *request, struct tc_http_reply *reply)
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
	collect_headers();
}

int tc_http_exchange(const struct tc_http_request *request, struct tc_http_reply *reply,
		     struct tc_problem *problem)
{
	static char detail[CURL_ERROR_SIZE];
	const char *url = request->url->text;

	if (!curl && !(curl = curl_easy_init()))
		abort();
	*reply = (struct tc_http_reply){ 0 };
	curl_easy_reset(curl);
	curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, detail);
	set_transport(request);
	set_message(request, reply);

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

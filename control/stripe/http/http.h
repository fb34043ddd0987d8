/* http.h - one HTTP exchange. Verifies TLS, follows no redirect, and ends early on a stop.
 * Only one thread of a process may use it. */
#ifndef TC_STRIPE_HTTP_H
#define TC_STRIPE_HTTP_H

#include <curl/curl.h>

#include "clock/instant.h"
#include "stripe/http/url.h"

#define TC_HTTP_MAX_REPLY (8 << 20)

struct tc_http_request {
	const char *method;
	const struct tc_url *url;
	const char *path; /* added to the URL */
	struct curl_slist *headers;
	const char *body; /* or NULL */
	size_t size;
	tc_time timeout; /* real time */
};

struct tc_http_reply {
	long status;
	char *body; /* the caller frees it, after a failure too */
	size_t size;
	bool is_permanent; /* a failure that trying again will not cure */
};

/* Returns 0 for a reply of any status, or -1 with a problem. */
int tc_http_exchange(const struct tc_http_request *request, struct tc_http_reply *reply,
		     struct tc_problem *problem);

/* A header of the latest reply, or "". It lasts until the next call of either function. */
const char *tc_http_reply_header(const char *name);

/* Adds "name: value", unless the value is NULL. */
void tc_http_add_header(struct curl_slist **headers, const char *name, const char *value);

#endif

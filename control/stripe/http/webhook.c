#include "stripe/http/webhook.h"

#include <stdlib.h>
#include <string.h>

#include "command/shorthand.h"
#include "stripe/http/http.h"
#include "stripe/http/signature.h"

#define EVENT_SECONDS 30

static struct curl_slist *list_of(const char *lines)
{
	char *copy = tc_formatted("%s", lines), *rest = copy;
	struct curl_slist *list = NULL;

	for (char *line; (line = strsep(&rest, "\n")) && *line;) {
		char *colon = strchr(line, ':');

		/* To libcurl "Name:" means no such header, and "Name;" an empty one. */
		if (colon && strcmp(colon, ": ") == 0)
			memcpy(colon, ";", sizeof(";"));
		list = curl_slist_append(list, line);
	}
	free(copy);
	return list;
}

int tc_webhook_post(const struct tc_url *url, const char *secret, int64_t now, const char *body,
		    size_t size, long *status, struct tc_problem *problem)
{
	return tc_webhook_forward(url, "", secret, now, body, size, status, problem);
}

int tc_webhook_forward(const struct tc_url *url, const char *headers, const char *secret,
		       int64_t now, const char *body, size_t size, long *status,
		       struct tc_problem *problem)
{
	struct tc_http_request request = {
		"POST", url, "", list_of(headers), body, size, { EVENT_SECONDS, 0 }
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

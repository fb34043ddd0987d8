#include "stripe/http/url.h"

#include <arpa/inet.h>
#include <curl/curl.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

bool tc_url_host_is_loopback(const char *host)
{
	struct in_addr address;

	if (inet_pton(AF_INET, host, &address) == 1)
		return ntohl(address.s_addr) >> 24 == IN_LOOPBACKNET;
	return strcasecmp(host, "localhost") == 0 || strcmp(host, "[::1]") == 0;
}

static bool copy_part(CURLU *parsed, CURLUPart part, char *out, size_t size)
{
	char *text = NULL;
	bool found = curl_url_get(parsed, part, &text, 0) == CURLUE_OK &&
		     (size_t)snprintf(out, size, "%s", text) < size;

	curl_free(text);
	return found;
}

/* libcurl's own parser, and its own spelling of the result, so that the host we judge is the
 * host it connects to. */
int tc_url_parse(const char *text, const char *what, struct tc_url *url, struct tc_problem *problem)
{
	char scheme[8], host[256];
	CURLU *parsed = curl_url();
	CURLUcode code = curl_url_set(parsed, CURLUPART_URL, text, CURLU_DISALLOW_USER);
	bool valid = code == CURLUE_OK &&
		     copy_part(parsed, CURLUPART_SCHEME, scheme, sizeof(scheme)) &&
		     copy_part(parsed, CURLUPART_HOST, host, sizeof(host)) &&
		     copy_part(parsed, CURLUPART_URL, url->text, sizeof(url->text)) &&
		     (strcmp(scheme, "https") == 0 || strcmp(scheme, "http") == 0);

	curl_url_cleanup(parsed);
	/* Not quoted: it may hold a secret. */
	if (!valid && strchr(text, '@'))
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "%s must be a URL with no user or password in it", what);
	if (!valid)
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "%s is '%.200s', which is not a web address; try "
				      "http://127.0.0.1:PORT or https://HOST",
				      what, text);

	url->is_loopback = tc_url_host_is_loopback(host);
	if (strcmp(scheme, "http") == 0 && !url->is_loopback)
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "%s is '%.200s', but plain HTTP is for loopback only; use "
				      "https:// or 127.0.0.1",
				      what, text);
	return 0;
}

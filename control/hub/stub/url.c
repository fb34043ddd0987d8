#include "hub/stub/url.h"

#include <string.h>

#include "command/shorthand.h"
#include "text/scan.h"

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-"

static bool skip(const char **at, const char *prefix)
{
	if (!tc_starts_with(*at, prefix))
		return false;
	*at += strlen(prefix);
	return true;
}

static bool take(const char **at, size_t length, char *into, size_t size)
{
	if (length == 0 || length >= size)
		return false;
	memcpy(into, *at, length);
	*at += length;
	return true;
}

static bool take_host(const char **at, struct tc_hub_url *url)
{
	if (!skip(at, "["))
		return take(at, strspn(*at, NAME_CHARACTERS), url->host, sizeof(url->host));
	return take(at, strspn(*at, "0123456789abcdefABCDEF:."), url->host, sizeof(url->host)) &&
	       skip(at, "]");
}

static bool read_redis(const char *at, struct tc_hub_url *url)
{
	if (strchr(at, '@') &&
	    !(take(&at, strspn(at, NAME_CHARACTERS), url->user, sizeof(url->user)) &&
	      skip(&at, "@")))
		return false;
	if (!take_host(&at, url) || (skip(&at, ":") && !tc_scan_number(&at, 1, 5, &url->port)))
		return false;
	if (skip(&at, "/") && *at && !tc_scan_number(&at, 1, 5, &url->database))
		return false;
	return !*at && url->port > 0 && url->port <= 65535;
}

static bool has_password(const char *text)
{
	const char *start = strstr(text, "//") ? strstr(text, "//") : text;
	const char *colon = strchr(start, ':'), *end = strrchr(start, '@');

	return (colon && end && colon < end) || strcasestr(text, "password=");
}

int tc_hub_url_parse(const char *text, struct tc_hub_url *url, struct tc_problem *problem)
{
	const char *at = text;

	*url = (struct tc_hub_url){ .port = 6379 };
	if (has_password(text))
		return tc_problem_set(
			problem, TC_BAD_INPUT,
			"a password in the hub's URL would be shown and stored; put it "
			"in " TC_HUB_PASSWORD_VARIABLE " instead");
	if (tc_starts_with(text, "rediss:"))
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "a hub does not speak TLS; use redis://, through a tunnel if "
				      "need be");
	if (skip(&at, "redis://") ? read_redis(at, url)
				  : skip(&at, "unix://") && *at == '/' && tc_is_utf8(at) &&
					    take(&at, strlen(at), url->path, sizeof(url->path)))
		return 0;
	return tc_problem_set(problem, TC_BAD_INPUT,
			      "that is not a hub's URL; try redis://ci-redis:6379 or "
			      "unix:///run/redis.sock");
}

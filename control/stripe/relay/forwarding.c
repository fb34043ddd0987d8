#include "stripe/relay/forwarding.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "clock/instant.h"

/* A part of a longer text. */
struct part {
	const char *text;
	int length;
};

struct resource {
	struct part path, query;
};

static struct resource split(const char *target)
{
	int length = (int)strcspn(target, "?#");
	const char *query = target[length] == '?' ? target + length + 1 : "";

	return (struct resource){ { target, length }, { query, (int)strcspn(query, "#") } };
}

/* A parsed URL always has a path. */
static struct resource resource_of(const struct tc_url *url)
{
	return split(strchr(strstr(url->text, "//") + 2, '/'));
}

static bool same(struct part a, struct part b)
{
	return a.length == b.length && memcmp(a.text, b.text, (size_t)a.length) == 0;
}

static bool is_root(struct part path)
{
	return path.length == 1;
}

static bool is_usable(const char *target)
{
	for (const char *at = target; *at; at++)
		if (*at == ' ' || iscntrl((unsigned char)*at))
			return false;
	return *target == '/';
}

int tc_forwarding_url(const struct tc_url *application, const char *target, struct tc_url *url,
		      struct tc_problem *problem)
{
	struct resource own = resource_of(application), sent = split(target);
	struct part path = is_root(sent.path) ? own.path : sent.path;

	if (!is_usable(target))
		return tc_problem_set(problem, TC_FAILED, "'%.200s' is not a path", target);
	if (same(own.query, sent.query))
		sent.query.length = 0;

	url->is_loopback = application->is_loopback;
	if (snprintf(url->text, sizeof(url->text), "%.*s%.*s%s%.*s%s%.*s",
		     (int)(own.path.text - application->text), application->text, path.length,
		     path.text, own.query.length || sent.query.length ? "?" : "", own.query.length,
		     own.query.text, own.query.length && sent.query.length ? "&" : "",
		     sent.query.length, sent.query.text) >= (int)sizeof(url->text))
		return tc_problem_set(problem, TC_FAILED, "the path and the query are too long");
	return 0;
}

bool tc_forwarding_has_fallback(const struct tc_url *application, const struct tc_url *url)
{
	struct part own = resource_of(application).path;

	return !is_root(own) && !same(own, resource_of(url).path);
}

/* Otherwise the sender chose it for the application, as with `stripe listen --headers Host:...`. */
static bool names_the_relay(const char *host, struct tc_arrival arrival)
{
	const char *colon = strrchr(host, ':');
	char name[256];

	snprintf(name, sizeof(name), "%.*s", colon ? (int)(colon - host) : (int)strlen(host), host);
	return arrival.is_proxied || !*host || tc_url_host_is_loopback(name) ||
	       (colon && strtoul(colon + 1, NULL, 10) == arrival.port);
}

bool tc_forwarding_keeps_header(const char *name, const char *value, struct tc_arrival arrival)
{
	/* Those that are about one connection, and those that the relay writes itself. */
	static const char *const dropped[] = {
		"Accept-Encoding",
		"Connection",
		"Content-Length",
		"Content-Type",
		"Expect",
		"HTTP2-Settings",
		"Keep-Alive",
		"Proxy-Authorization",
		"Proxy-Connection",
		"Stripe-Signature",
		"TE",
		"Trailer",
		"Transfer-Encoding",
		"Upgrade",
	};

	for (size_t i = 0; i < TC_LENGTH(dropped); i++)
		if (strcasecmp(name, dropped[i]) == 0)
			return false;
	if (!*name || strpbrk(name, " \t\r\n") || strpbrk(value, "\r\n"))
		return false;
	return strcasecmp(name, "Host") != 0 || !names_the_relay(value, arrival);
}

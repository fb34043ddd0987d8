/* forwarding.h - where a webhook goes, and which of its headers go with it. No state, no I/O. */
#ifndef TC_STRIPE_FORWARDING_H
#define TC_STRIPE_FORWARDING_H

#include "stripe/http/url.h"

/* The URL for a webhook that was sent to `target`, a path and perhaps a query. Any path but "/"
 * replaces the application's, and a query is added to its own. The host never changes. */
int tc_forwarding_url(const struct tc_url *application, const char *target, struct tc_url *url,
		      struct tc_problem *problem);

/* Whether the application's own URL is worth a try when it does not know `url`. A sender may put
 * any path after the relay's address and still mean the one endpoint that the relay was given. */
bool tc_forwarding_has_fallback(const struct tc_url *application, const struct tc_url *url);

/* How a webhook reached the relay. */
struct tc_arrival {
	unsigned port;
	bool is_proxied; /* by a tunnel, for one */
};

bool tc_forwarding_keeps_header(const char *name, const char *value, struct tc_arrival arrival);

#endif

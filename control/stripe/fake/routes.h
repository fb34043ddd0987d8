/* routes.h - what the fake answers to. */
#ifndef TC_STRIPE_FAKE_ROUTES_H
#define TC_STRIPE_FAKE_ROUTES_H

#include "stripe/fake/resources/handlers.h"

struct tc_route {
	const char
		*name; /* in params.json; and for one of Stripe's, as it is scripted and counted */
	const char *method;
	const char *path; /* '*' stands for the id of an object of that kind */
	const char *kind;
	tc_fake_handler *handle;
};

/* Gives NULL if there is no such route. Writes "" if it has no id. */
const struct tc_route *tc_routes_find(const char *method, const char *path, char *id, size_t size);

/* Whether it is an operation of Stripe's, rather than a route of the fake's own. */
bool tc_route_is_stripes(const struct tc_route *route);

#endif

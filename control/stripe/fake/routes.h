/* routes.h - what the fake answers to. */
#ifndef TC_STRIPE_FAKE_ROUTES_H
#define TC_STRIPE_FAKE_ROUTES_H

#include "stripe/fake/request.h"

struct tc_route {
	const char *operation; /* as it is scripted and counted; NULL for the fake's own routes */
	const char *method;
	const char *path; /* '*' stands for the id of an object of that kind */
	const char *kind;
	tc_fake_handler *handle;
	const char *params; /* all that it accepts but expand, separated by spaces */
};

/* Ends with a row that has no path. */
extern const struct tc_route tc_routes[];

/* Gives NULL if there is no such route. Writes "" if it has no id. */
const struct tc_route *tc_routes_find(const char *method, const char *path, char *id, size_t size);

bool tc_routes_has_operation(const char *operation);

#endif

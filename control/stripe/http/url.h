/* url.h - where a key or an event may be sent. No state, no I/O. */
#ifndef TC_STRIPE_URL_H
#define TC_STRIPE_URL_H

#include <stdbool.h>

#include "text/problem.h"

struct tc_url {
	char text[2048];
	bool is_loopback;
};

/* Accepts HTTPS, and plain HTTP to a loopback address. `what` names the setting in the problem. */
int tc_url_parse(const char *text, const char *what, struct tc_url *url,
		 struct tc_problem *problem);

/* "localhost", 127.x.y.z or "[::1]". */
bool tc_url_host_is_loopback(const char *host);

#endif

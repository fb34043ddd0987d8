/* url.h - where a hub's Redis is. No state, no I/O. */
#ifndef TC_HUB_URL_H
#define TC_HUB_URL_H

#include "text/problem.h"

#define TC_HUB_VARIABLE "TESTCLOCK_HUB"
#define TC_HUB_PASSWORD_VARIABLE "TESTCLOCK_HUB_PASSWORD"

struct tc_hub_url {
	char user[128], host[256], path[108]; /* either a host or a path; the rest are empty */
	int port, database;
};

/* redis://[USER@]HOST[:PORT][/DATABASE] or unix:///PATH. Returns 0, or -1 with a TC_BAD_INPUT
 * problem that does not repeat the text, since that may hold a password. */
int tc_hub_url_parse(const char *text, struct tc_hub_url *url, struct tc_problem *problem);

#endif

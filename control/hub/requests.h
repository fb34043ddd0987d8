/* requests.h - serves a client's request for all members. */
#ifndef TC_HUB_REQUESTS_H
#define TC_HUB_REQUESTS_H

#include "protocol/client.h"

/* For a process of its own, which ends afterwards. `clock` has the local clock's settings, and
 * `client` leads to whoever asked. With no client and no request, it drives auto mode. */
void tc_requests_serve(const char *name, json_t *hub, json_t *clock, struct tc_client *client,
		       json_t *request);

#endif

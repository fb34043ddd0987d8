/* perform.h - carries out one request: all of it, or if it is refused, none of it. */
#ifndef TC_STRIPE_FAKE_PERFORM_H
#define TC_STRIPE_FAKE_PERFORM_H

#include "stripe/fake/routes.h"
#include "stripe/http/httpd.h"

/* `id` is the one in the path, or "". `form` is as from tc_form_parse(). The reply shares nothing
 * with the store. */
struct tc_httpd_reply tc_perform(struct tc_fake_call *call, const struct tc_route *route,
				 const char *id, json_t *form);

#endif

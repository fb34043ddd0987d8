/* webhook.h - sends an event to an endpoint, as Stripe does. */
#ifndef TC_STRIPE_WEBHOOK_H
#define TC_STRIPE_WEBHOOK_H

#include <stddef.h>
#include <stdint.h>

#include "stripe/http/url.h"

/* Posts an event, signed as of `now`. Fails unless the answer is 2xx; *status is 0 for none. */
int tc_webhook_post(const struct tc_url *url, const char *secret, int64_t now, const char *body,
		    size_t size, long *status, struct tc_problem *problem);

/* The same with more headers: lines of "Name: value", each with its newline. */
int tc_webhook_forward(const struct tc_url *url, const char *headers, const char *secret,
		       int64_t now, const char *body, size_t size, long *status,
		       struct tc_problem *problem);

#endif

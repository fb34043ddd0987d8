/* api.h - one call of Stripe's API, with its retries. */
#ifndef TC_STRIPE_API_H
#define TC_STRIPE_API_H

#include "clock/instant.h"
#include "stripe/api/account.h"

enum {
	TC_HTTP_BAD_REQUEST = 400,
	TC_HTTP_NOT_FOUND = 404,
	TC_HTTP_TOO_MANY = 429,
};

struct tc_idempotency_key {
	char text[256];
};

struct tc_api_call {
	const char *method, *path;
	const char *form;	       /* the body of a POST */
	struct tc_idempotency_key key; /* likewise */
	bool is_poll;		       /* tried once, as the caller will be back */
	tc_time timeout;	       /* of all attempts together, in real time; zero for none */

	/* What came of it. */
	int attempts;
	long status;	   /* 0 if there was no reply */
	bool is_transient; /* an outage or a rate limit, as against a refusal */
	bool was_replayed; /* the reply was remembered under the key */
	bool key_was_used; /* for another request */
};

struct tc_idempotency_key tc_api_new_key(void);

/* Returns the object of a 2xx reply, or NULL with a problem. Neither ever holds the API key. */
json_t *tc_api_call(struct tc_account *account, struct tc_api_call *call,
		    struct tc_problem *problem);

/* The kind of failure that a call ended in. */
const char *tc_api_fault(const struct tc_api_call *call);

/* The rule of Stripe's own libraries. `header` is Stripe-Should-Retry, `code` the error's. */
bool tc_api_should_retry(long status, const char *header, const char *code);

#endif

/* account.h - which Stripe to talk to, and as whom. */
#ifndef TC_STRIPE_ACCOUNT_H
#define TC_STRIPE_ACCOUNT_H

#include <jansson.h>

#include "clock/instant.h"
#include "stripe/http/url.h"

/* How the work under way has gone, for the report of a failure. */
struct tc_effort {
	tc_time began;	   /* real monotonic time */
	int attempts;	   /* requests since then */
	const char *fault; /* the kind of the failure, or NULL if the last request worked */
};

struct tc_account {
	const char *key;
	struct tc_url base; /* with no slash at its end */
	json_t *settings;   /* api_base, and any of version, account and context */
	struct tc_effort effort;
};

/* The config file's stripe group, as tcctl passed it on. A borrowed reference. */
json_t *tc_account_config(void);

/* The environment beats `clock`, the stripe object of a local clock or NULL, which beats the
 * config file. Refuses any key that may be live. */
int tc_account_open(struct tc_account *account, json_t *clock, struct tc_problem *problem);

/* Why that key must not be used, or NULL. */
const char *tc_account_key_fault(const char *key);

#endif

/* patience.h - how long to wait for Stripe, and how often to ask. All of it is real time. */
#ifndef TC_STRIPE_PATIENCE_H
#define TC_STRIPE_PATIENCE_H

#include "command/options.h"
#include "stripe/api/account.h"
#include "stripe/http/backoff.h"

#define TC_DEFAULT_HOP_TIMEOUT tc_seconds(600)

struct tc_patience {
	tc_time timeout; /* of a hop, or TC_NEVER */
	struct tc_pace pace;
};

/* The checked options, which may be NULL, beat the config file, which beats the defaults. */
struct tc_patience tc_patience_for(const struct tc_values *options);

/* How long a webhook may take to come, from the request that caused it. */
tc_time tc_patience_for_webhooks(const struct tc_account *account);

#endif

/* terms.h - the parameters that creating and changing a subscription have in common. */
#ifndef TC_STRIPE_FAKE_TERMS_H
#define TC_STRIPE_FAKE_TERMS_H

#include "stripe/fake/store/call.h"

#define TC_MAX_TRIAL_DAYS 730

/* Sets all but the items, the trial and the billing date. */
bool tc_terms_apply(struct tc_fake_call *call, json_t *subscription, json_t *params);

/* Reads `trial_end` or `trial_period_days`. *end is now if they ask for no trial, or are absent. */
bool tc_terms_trial_end(struct tc_fake_call *call, json_t *params, int64_t *end);

/* Puts it on a trial until then, which becomes its billing date. */
void tc_terms_start_trial(struct tc_fake_call *call, json_t *subscription, int64_t end);

/* Sets the `billing_mode` of a subscription or a schedule: as given, or the version's default. */
void tc_terms_set_mode(struct tc_fake_call *call, json_t *object, json_t *params);

#endif

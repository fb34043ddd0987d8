/* values.h - checks one plain parameter against its type, in the notation of params.h. */
#ifndef TC_STRIPE_FAKE_VALUES_H
#define TC_STRIPE_FAKE_VALUES_H

#include "stripe/fake/store/call.h"

/* `name` is its whole name, such as items[0][price], and `key` the last part of that. Gives the
 * typed value, borrowed; or NULL with an error. */
json_t *tc_param_check(struct tc_fake_call *call, const char *type, const char *name,
		       const char *key, json_t *given);

#endif

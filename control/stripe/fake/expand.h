/* expand.h - the parameter `expand`. */
#ifndef TC_STRIPE_FAKE_EXPAND_H
#define TC_STRIPE_FAKE_EXPAND_H

#include "stripe/fake/store/call.h"

/* The view of a reply for the call's version, with the objects that `paths` ask for in place of
 * their ids. On loan; or NULL with an error if one of them cannot be expanded. */
json_t *tc_expand(struct tc_fake_call *call, json_t *reply, json_t *paths);

#endif

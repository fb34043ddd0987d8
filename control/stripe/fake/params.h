/* params.h - checks a request's parameters, at every depth, and gives them their types.
 *
 * params.json has, under the name of each route, all that it accepts:
 *
 *   {"key": TYPE}     a hash. A key may end with '!' if it is required, or with '?' if "" unsets
 * it; then may come " <DATE" or " >=DATE", for the versions that have it. The key
 *                     "=" gives the type of a plain value that may stand for the hash, and "..."
 *                     names another hash whose keys count too
 *   [TYPE]            a list
 *   "$name"           the type that is defined under that name
 *   "<text>"          any text, in which "" unsets; "<text 300>" is at most that long
 *   "<currency>", "<bool>", "<metadata>", "<any>"
 *   "<id>"            the id of an object that exists, of the kind that the key links to
 *   "a|b|1..9|<time>" one of those words, or a number in that range
 */
#ifndef TC_STRIPE_FAKE_PARAMS_H
#define TC_STRIPE_FAKE_PARAMS_H

#include "stripe/fake/store/call.h"

/* Takes them as from tc_form_parse(). Gives new ones, on loan, in which what is unset is null; or
 * NULL with an error that names the parameter. */
json_t *tc_params_check(struct tc_fake_call *call, const char *route, json_t *form);

#endif

/* scripts.h - replies that a test has queued, to go out in place of an operation's own. */
#ifndef TC_STRIPE_FAKE_SCRIPTS_H
#define TC_STRIPE_FAKE_SCRIPTS_H

#include "stripe/fake/store/call.h"
#include "stripe/http/httpd.h"

/* Takes the parameters of POST /_fake/script. */
json_t *tc_scripts_add(struct tc_fake_call *call, const char *operation, json_t *params);

/* Takes the next one off the queue. On loan, or NULL. With `apply`, the work is to be done too. */
json_t *tc_scripts_take(struct tc_db *db, const char *operation);

struct tc_httpd_reply tc_scripts_reply(json_t *script);

#endif

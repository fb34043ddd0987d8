/* answer.h - the way of a request through the fake: its key, scripts, idempotency, its handler. */
#ifndef TC_STRIPE_FAKE_ANSWER_H
#define TC_STRIPE_FAKE_ANSWER_H

#include "stripe/fake/store/db.h"
#include "stripe/http/httpd.h"

/* The reply shares nothing with the store. */
struct tc_httpd_reply tc_fake_answer(struct tc_db *db, const struct tc_httpd_request *request);

#endif

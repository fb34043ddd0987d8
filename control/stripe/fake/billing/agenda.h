/* agenda.h - what falls due as time passes. `clock` is a test clock, or NULL for the fake's own. */
#ifndef TC_STRIPE_FAKE_AGENDA_H
#define TC_STRIPE_FAKE_AGENDA_H

#include "stripe/fake/store/call.h"

/* How far a test clock may go in one advance; and the fake's own, which no subscription limits. */
int64_t tc_agenda_latest_target(struct tc_fake_call *call, json_t *clock);

/* Does, in order, all that is due after the call's time, up to and including `until`. */
void tc_agenda_run(struct tc_fake_call *call, json_t *clock, int64_t until);

/* Ends a Checkout session that is open. */
void tc_agenda_expire_session(struct tc_fake_call *call, json_t *session);

#endif

/* parent.h - the tcctl that started `tcctl-stripe bridge`, at the other end of standard input. */
#ifndef TC_STRIPE_PARENT_H
#define TC_STRIPE_PARENT_H

#include <jansson.h>

#include "text/problem.h"

/* Its one request, or NULL. */
json_t *tc_parent_request(void);

void tc_parent_send_event(json_t *event);

/* Sends the one reply: `reply`, whose reference it takes, or if that is NULL the problem. */
void tc_parent_reply(json_t *reply, const struct tc_problem *problem);

/* Sends `reply` and carries on in the background, as a new process that is nobody's child and has
 * none of the caller's files. Locks come along. */
int tc_parent_detach(json_t *reply, struct tc_problem *problem);

#endif

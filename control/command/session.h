/* session.h - a connection to one clock, whose daemon it revives if need be. */
#ifndef TC_SESSION_H
#define TC_SESSION_H

#include <sys/types.h>

#include "protocol/client.h"

struct tc_session {
	struct tc_client client;
	json_t *clock; /* the reply to the first request */
	pid_t child;   /* if the other end is a child of ours, and not a daemon */
};

enum tc_open_result {
	TC_OPENED,
	TC_NO_SUCH_CLOCK,
	TC_CANNOT_REVIVE,
	TC_CANNOT_CONNECT, /* for any other reason */
};

/* Starts a clock's daemon again. Returns 0, or -1 with a problem. */
typedef int tc_revive_fn(const char *name, struct tc_problem *problem);

/* Connects and sends a first request, whose reference it takes. That must be one which is answered
 * at once and is safe to repeat; a "join" passes standard error along. Anything but TC_OPENED
 * comes with a problem, and leaves nothing to close. */
enum tc_open_result tc_session_open(struct tc_session *session, const char *name, json_t *request,
				    tc_revive_fn *revive, struct tc_problem *problem);
void tc_session_close(struct tc_session *session);

/* Sends a request and takes its reference. Meanwhile an interrupt cancels it. Returns the reply
 * without its envelope, or NULL with a problem. */
json_t *tc_session_ask(struct tc_session *session, json_t *request, tc_event_fn *on_event,
		       void *context, struct tc_problem *problem);

#endif

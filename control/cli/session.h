/* session.h - a command's conversation with one clock, whose daemon it revives if need be. */
#ifndef TC_SESSION_H
#define TC_SESSION_H

#include "cli/commands.h"
#include "protocol/client.h"

struct tc_session {
	struct tc_client client;
	json_t *clock; /* the reply to the first request */
};

enum tc_open_result {
	TC_OPENED,
	TC_NO_SUCH_CLOCK,
	TC_CANNOT_REVIVE,
	TC_CANNOT_CONNECT, /* for any other reason */
};

/* Connects and sends `op`: "now", "status", or "join", which passes standard error along.
 * Anything but TC_OPENED comes with the call's problem, and leaves nothing to close. */
enum tc_open_result tc_session_open(struct tc_session *session, struct tc_invocation *inv,
				    const char *name, const char *op);
void tc_session_close(struct tc_session *session);

bool tc_session_follows_stripe(const struct tc_session *session);

/* A request with a field for each of the call's options that has one. */
json_t *tc_session_request(const struct tc_invocation *inv, const char *op);

/* What a person typed, as a JSON string. Bytes that JSON cannot hold are spelled out. */
json_t *tc_session_text(const char *typed);

/* Sends a request and takes its reference. Meanwhile SIGINT or SIGTERM cancels it, and a second
 * one ends the process. Returns the reply without its envelope, or NULL with a problem. */
json_t *tc_session_ask(struct tc_session *session, json_t *request, tc_event_fn *on_event,
		       void *context, struct tc_problem *problem);

/* Removes the envelope from a reply, which may be NULL, and returns it. */
json_t *tc_session_unwrap(json_t *reply);

#endif

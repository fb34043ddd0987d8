/* client.h - one connection to a clock's control socket. */
#ifndef TC_CLIENT_H
#define TC_CLIENT_H

#include <jansson.h>
#include <stdio.h>

#include "protocol/protocol.h"
#include "text/problem.h"

struct tc_client {
	int fd;
	FILE *replies;
};

/* Returns 0 or -errno: those of tc_place_open(), and -ECONNREFUSED if the clock's directory is
 * there but no daemon is. Refuses, with -EPERM, a daemon that is not the directory's owner. */
int tc_client_open(struct tc_client *client, const char *name);
void tc_client_close(struct tc_client *client);

/* Sends a request and takes its reference. `fd`, unless it is -1, goes along with it. */
int tc_client_send(struct tc_client *client, json_t *request, int fd, struct tc_problem *problem);

/* The next line, whether it is an event or a reply; or NULL at the end. */
json_t *tc_client_read(struct tc_client *client);

typedef void tc_event_fn(json_t *event, void *context);

/* Reads up to the next reply, showing events to on_event if there is one. Returns the reply if
 * it is "ok", else NULL with a problem. */
json_t *tc_client_receive(struct tc_client *client, tc_event_fn *on_event, void *context,
			  struct tc_problem *problem);

/* For a request that is taken up with an event, and answered later. Returns 0, or -1 with a
 * problem. */
int tc_client_await_event(struct tc_client *client, struct tc_problem *problem);

/* Sends, then receives, ignoring events. */
json_t *tc_client_call(struct tc_client *client, json_t *request, struct tc_problem *problem);

/* The same where the reply only says that it worked. Returns 0, or -1 with a problem. */
int tc_client_tell(struct tc_client *client, json_t *request, struct tc_problem *problem);

/* For a program that answers as a daemon does: makes the result a reply; or without one, the
 * problem. */
json_t *tc_reply_for(json_t *result, const struct tc_problem *problem);

#endif

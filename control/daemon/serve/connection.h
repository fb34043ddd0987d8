/* connection.h - clients of the control socket: lines in, lines out, and nobody ever waited for. */
#ifndef TC_CONNECTION_H
#define TC_CONNECTION_H

#include <jansson.h>
#include <sys/socket.h>

#include "daemon/base/events.h"
#include "daemon/base/lists.h"
#include "protocol/protocol.h"

#define TC_UNSENT_MAX (64 << 20)

struct tc_bytes {
	char *data;
	size_t start, end, room;
};

struct tc_connection {
	struct tc_source source;
	struct tc_connections *set;
	TAILQ_ENTRY(tc_connection) in_all; /* the longest silent first */
	int fd, passed_fd;
	struct ucred peer;
	tc_time accepted; /* real CLOCK_BOOTTIME */
	bool is_owner, at_end, broken;
	bool is_answerer; /* its lines are a leader's answer, which may be long */
	uint32_t interest;
	struct tc_bytes in, out;
	json_t *id; /* of the request being answered */
	/* Set while a request awaits its reply, and called if the client cancels it or goes away.
	 */
	void (*cancel)(struct tc_connection *connection);
	void *pending; /* for that function */
};

struct tc_connections {
	struct tc_source source;
	int epoll_fd, listener;
	size_t most;
	/* Returns false to be given the same line again once the pending request has been answered.
	 */
	bool (*on_line)(void *context, struct tc_connection *connection, const char *line,
			size_t length);
	void *context;
	TAILQ_HEAD(, tc_connection) all;
	size_t count;
	bool any_to_update;
};

/* The caller has set the fields from `epoll_fd` to `context`. */
void tc_connections_start(struct tc_connections *connections);

/* Does what sending has left to do: later requests, and the closing of finished connections.
 * Returns whether there was any. */
bool tc_connections_update(struct tc_connections *connections);

/* Gives clients a moment to take what they have been sent. */
void tc_connections_drain(struct tc_connections *connections);

/* Each takes the reference. A reply, or a refusal, ends the pending request. */
void tc_connection_event(struct tc_connection *connection, const char *name, json_t *event);
void tc_connection_reply(struct tc_connection *connection, json_t *reply);
__attribute__((format(printf, 3, 4))) void
tc_connection_refuse(struct tc_connection *connection, const char *code, const char *format, ...);

/* A reply with one more field: a list that is too long to build whole. */
void tc_connection_reply_with(struct tc_connection *connection, json_t *reply, const char *key,
			      size_t count, json_t *(*item)(size_t index, void *context),
			      void *context);

#endif

#include "command/session.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

#include "command/clocks.h"
#include "command/interrupt.h"
#include "command/shorthand.h"

/* A daemon answers the first request at once, unless it has been stopped. */
#define TIMEOUT_SECONDS 20

static enum tc_open_result connect_to(struct tc_client *client, const char *name,
				      tc_revive_fn *revive, struct tc_problem *problem)
{
	int rc = tc_client_open(client, name);

	if (rc == -ECONNREFUSED) {
		bool revived = tc_clocks_has_files(name) && revive(name, problem) == 0;

		/* Files that are gone by now were being deleted. */
		if (!revived && tc_clocks_has_files(name))
			return TC_CANNOT_REVIVE;
		rc = revived ? tc_client_open(client, name) : -ENOENT;
	}
	if (rc == 0)
		return TC_OPENED;
	tc_clocks_explain(name, rc, problem);
	return rc == -ENOENT ? TC_NO_SUCH_CLOCK : TC_CANNOT_CONNECT;
}

static json_t *unwrap(json_t *reply)
{
	json_object_del(reply, "ok");
	json_object_del(reply, "v");
	return reply;
}

static json_t *call_with_timeout(struct tc_client *client, const char *name, json_t *request,
				 struct tc_problem *problem)
{
	struct pollfd reply = { .fd = client->fd, .events = POLLIN };
	int fd = tc_text_is(request, "op", "join") ? STDERR_FILENO : -1;

	if (tc_client_send(client, json_incref(request), fd, problem) < 0)
		return NULL;
	if (poll(&reply, 1, TIMEOUT_SECONDS * 1000) != 0)
		return unwrap(tc_client_receive(client, NULL, NULL, problem));

	tc_problem_set(problem, TC_TIMED_OUT,
		       "the daemon of clock '%s' has not answered for %ds; if that testclockd was "
		       "stopped, continue it, or kill it and the next command starts another",
		       name, TIMEOUT_SECONDS);
	return NULL;
}

enum tc_open_result tc_session_open(struct tc_session *session, const char *name, json_t *request,
				    tc_revive_fn *revive, struct tc_problem *problem)
{
	enum tc_open_result result;
	int attempts = 3;

	*session = (struct tc_session){ 0 };
	while ((result = connect_to(&session->client, name, revive, problem)) == TC_OPENED &&
	       !(session->clock = call_with_timeout(&session->client, name, request, problem))) {
		tc_client_close(&session->client);
		result = TC_CANNOT_CONNECT;
		/* A daemon that is dying still takes connections, so one failure proves nothing. */
		if (problem->outcome != TC_FAILED || --attempts == 0)
			break;
	}
	json_decref(request);
	return result;
}

void tc_session_close(struct tc_session *session)
{
	tc_client_close(&session->client);
	json_decref(session->clock);
}

json_t *tc_session_ask(struct tc_session *session, json_t *request, tc_event_fn *on_event,
		       void *context, struct tc_problem *problem)
{
	json_t *reply = NULL;

	tc_interrupt_begin(session->child);
	if (tc_client_send(&session->client, request, -1, problem) == 0) {
		/* Not before, or a cancel could overtake its request. */
		if (!session->child)
			tc_interrupt_cancels(session->client.fd);
		reply = tc_client_receive(&session->client, on_event, context, problem);
	}
	tc_interrupt_end();
	return unwrap(reply);
}

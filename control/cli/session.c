#include "cli/session.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "cli/clocks.h"
#include "cli/stripe_bridge.h"
#include "daemon/launch.h"
#include "text/printable.h"
#include "text/rate.h"

/* A daemon answers the first request at once, unless it has been stopped. */
#define TIMEOUT_SECONDS 20

static enum tc_open_result connect_to(struct tc_client *client, const char *name,
				      struct tc_problem *problem)
{
	int rc = tc_client_open(client, name);

	if (rc == -ECONNREFUSED) {
		bool revived = tc_clocks_has_files(name) && tc_launch_revive(name, problem) == 0;

		/* Files that are gone by now were on their way out. */
		if (!revived && tc_clocks_has_files(name))
			return TC_CANNOT_REVIVE;
		rc = revived ? tc_client_open(client, name) : -ENOENT;
	}
	if (rc == 0)
		return TC_OPENED;
	tc_clocks_explain(name, rc, problem);
	return rc == -ENOENT ? TC_NO_SUCH_CLOCK : TC_CANNOT_CONNECT;
}

static json_t *greet(struct tc_client *client, const char *name, const char *op,
		     struct tc_problem *problem)
{
	struct pollfd reply = { .fd = client->fd, .events = POLLIN };
	int fd = strcmp(op, "join") == 0 ? STDERR_FILENO : -1;

	if (tc_client_send(client, json_pack("{s:s}", "op", op), fd, problem) < 0)
		return NULL;
	if (poll(&reply, 1, TIMEOUT_SECONDS * 1000) != 0)
		return tc_session_unwrap(tc_client_receive(client, NULL, NULL, problem));

	tc_problem_set(problem, TC_TIMED_OUT,
		       "the daemon of clock '%s' has not answered for %ds; if that testclockd was "
		       "stopped, continue it, or kill it and the next command starts another",
		       name, TIMEOUT_SECONDS);
	return NULL;
}

enum tc_open_result tc_session_open(struct tc_session *session, struct tc_invocation *inv,
				    const char *name, const char *op)
{
	/* A daemon that is dying still takes connections, so one failure proves nothing. */
	for (int attempts = 3; attempts > 0; attempts--) {
		enum tc_open_result result = connect_to(&session->client, name, &inv->problem);

		if (result != TC_OPENED)
			return result;
		session->clock = greet(&session->client, name, op, &inv->problem);
		if (session->clock) {
			if (tc_session_follows_stripe(session))
				tc_bridge_revive(name, session->clock,
						 tc_config_stripe(&inv->config));
			return TC_OPENED;
		}
		tc_client_close(&session->client);
		if (inv->problem.outcome != TC_FAILED)
			break;
	}
	return TC_CANNOT_CONNECT;
}

void tc_session_close(struct tc_session *session)
{
	tc_client_close(&session->client);
	json_decref(session->clock);
}

bool tc_session_follows_stripe(const struct tc_session *session)
{
	return json_is_object(json_object_get(session->clock, "stripe"));
}

json_t *tc_session_text(const char *typed)
{
	char spelled[512];
	json_t *text = json_string(typed);

	return text ? text : json_string(tc_printable(typed, spelled, sizeof(spelled)));
}

static json_t *field_for(enum tc_value_kind kind, const char *checked)
{
	struct tc_problem none;
	double rate;

	if (kind == TC_VALUE_SWITCH)
		return json_true();
	if (kind == TC_VALUE_COUNT)
		return json_integer(strtol(checked, NULL, 10));
	if (kind == TC_VALUE_RATE && tc_rate_parse(checked, &rate, &none) == 0)
		return json_real(rate);
	return tc_session_text(checked);
}

json_t *tc_session_request(const struct tc_invocation *inv, const char *op)
{
	json_t *request = json_pack("{s:s}", "op", op);

	for (enum tc_option_id id = 0; id < TC_OPTIONS; id++)
		if (tc_options[id].key && tc_given(inv, id))
			json_object_set_new(request, tc_options[id].key,
					    field_for(tc_options[id].kind, inv->options.of[id]));
	return request;
}

static volatile sig_atomic_t asking_on;

static void cancel(int number)
{
	static const char request[] = "{\"op\":\"cancel\"}\n";
	int saved = errno;

	(void)number;
	send(asking_on, request, sizeof(request) - 1, MSG_NOSIGNAL | MSG_DONTWAIT);
	errno = saved;
}

json_t *tc_session_ask(struct tc_session *session, json_t *request, tc_event_fn *on_event,
		       void *context, struct tc_problem *problem)
{
	struct sigaction cancelling = { .sa_handler = cancel,
					.sa_flags = (int)(SA_RESTART | SA_RESETHAND) };
	struct sigaction on_interrupt, on_terminate;
	sigset_t mask;

	/* They are held back while we send, so that a cancel never overtakes its request. */
	sigaddset(&cancelling.sa_mask, SIGINT);
	sigaddset(&cancelling.sa_mask, SIGTERM);
	sigprocmask(SIG_BLOCK, &cancelling.sa_mask, &mask);
	asking_on = session->client.fd;
	sigaction(SIGINT, &cancelling, &on_interrupt);
	sigaction(SIGTERM, &cancelling, &on_terminate);
	int rc = tc_client_send(&session->client, request, -1, problem);
	sigprocmask(SIG_SETMASK, &mask, NULL);

	json_t *reply =
		rc < 0 ? NULL : tc_client_receive(&session->client, on_event, context, problem);
	sigaction(SIGINT, &on_interrupt, NULL);
	sigaction(SIGTERM, &on_terminate, NULL);
	return tc_session_unwrap(reply);
}

json_t *tc_session_unwrap(json_t *reply)
{
	json_object_del(reply, "ok");
	json_object_del(reply, "v");
	return reply;
}

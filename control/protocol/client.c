#include "protocol/client.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "clock/place.h"
#include "clock/sys.h"

static int connect_in(int dir, const char *dir_path, int fd)
{
	struct sockaddr_un address = tc_place_socket(dir, dir_path);
	struct tc_file_facts facts;
	struct ucred peer;
	socklen_t size = sizeof(peer);

	if (connect(fd, (struct sockaddr *)&address, sizeof(address)) < 0)
		return errno == ENOENT ? -ECONNREFUSED : -errno;
	if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &size) < 0)
		return -errno;
	return tc_sys_describe(dir, "", &facts) == 0 && facts.owner == peer.uid ? 0 : -EPERM;
}

int tc_client_open(struct tc_client *client, const char *name)
{
	char path[PATH_MAX];

	*client = (struct tc_client){ .fd = -1 };
	if (tc_place_path(name, path) < 0)
		return -ENAMETOOLONG;

	int dir = tc_place_open(name);
	if (dir < 0)
		return dir;

	client->fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	int rc = client->fd < 0 ? -errno : connect_in(dir, path, client->fd);
	close(dir);
	if (rc == 0 && !(client->replies = fdopen(client->fd, "r")))
		rc = -errno;
	if (rc < 0)
		tc_client_close(client);
	return rc;
}

void tc_client_close(struct tc_client *client)
{
	if (client->replies)
		fclose(client->replies);
	else if (client->fd >= 0)
		close(client->fd);
	*client = (struct tc_client){ .fd = -1 };
}

int tc_client_send(struct tc_client *client, json_t *request, int fd, struct tc_problem *problem)
{
	json_object_set_new(request, "v", json_integer(TC_PROTOCOL_VERSION));
	char *line = json_dumps(request, JSON_COMPACT);
	json_decref(request);
	if (!line)
		return tc_problem_set(problem, TC_BAD_INPUT, "the request is not valid UTF-8 text");

	size_t size = strlen(line) + 1;
	int error = 0;
	line[size - 1] = '\n';
	for (size_t done = 0; done < size && !error;) {
		long sent = tc_sys_send(client->fd, line + done, size - done, done ? -1 : fd);
		if (sent >= 0)
			done += (size_t)sent;
		else if (sent != -EINTR)
			error = (int)-sent;
	}
	free(line);
	/* A daemon that refuses us hangs up, and its reason is still there to be received. */
	if (error && error != EPIPE)
		return tc_problem_set(problem, TC_FAILED, "cannot reach the clock's daemon: %s",
				      strerror(error));
	return 0;
}

json_t *tc_client_read(struct tc_client *client)
{
	char *line = NULL;
	size_t size = 0;

	ssize_t length = getline(&line, &size, client->replies);
	json_t *message = length > 0 ? json_loadb(line, (size_t)length, 0, NULL) : NULL;
	free(line);
	return message;
}

static void explain_refusal(json_t *reply, struct tc_problem *problem)
{
	const char *code = "", *message = "the clock's daemon gave no reason";
	enum tc_outcome outcome = TC_FAILED;

	json_unpack(reply, "{s:{s:s,s:s}}", "error", "code", &code, "message", &message);
	if (strcmp(code, "bad_request") == 0)
		outcome = TC_BAD_INPUT;
	else if (strcmp(code, "timeout") == 0)
		outcome = TC_TIMED_OUT;
	tc_problem_set(problem, outcome, "%s", message);
}

static void explain_failure(json_t *message, struct tc_problem *problem)
{
	if (message)
		explain_refusal(message, problem);
	else
		tc_problem_set(problem, TC_FAILED,
			       "the clock's daemon went away before it answered; "
			       "'tcctl status' restarts it and shows where the clock stands");
}

json_t *tc_client_receive(struct tc_client *client, tc_event_fn *on_event, void *context,
			  struct tc_problem *problem)
{
	json_t *message;

	while ((message = tc_client_read(client)) && json_object_get(message, "event")) {
		if (on_event)
			on_event(message, context);
		json_decref(message);
	}
	if (json_is_true(json_object_get(message, "ok")))
		return message;

	explain_failure(message, problem);
	json_decref(message);
	return NULL;
}

int tc_client_await_event(struct tc_client *client, struct tc_problem *problem)
{
	json_t *message = tc_client_read(client);
	bool is_event = json_object_get(message, "event");

	if (!is_event)
		explain_failure(message, problem);
	json_decref(message);
	return is_event ? 0 : -1;
}

json_t *tc_reply_for(json_t *result, const struct tc_problem *problem)
{
	if (!result)
		return json_pack("{s:b,s:{s:s,s:s}}", "ok", false, "error", "code",
				 tc_problem_code(problem), "message", problem->text);
	json_object_set_new(result, "ok", json_true());
	return result;
}

json_t *tc_client_call(struct tc_client *client, json_t *request, struct tc_problem *problem)
{
	if (tc_client_send(client, request, -1, problem) < 0)
		return NULL;
	return tc_client_receive(client, NULL, NULL, problem);
}

int tc_client_tell(struct tc_client *client, json_t *request, struct tc_problem *problem)
{
	json_t *reply = tc_client_call(client, request, problem);
	int rc = reply ? 0 : -1;

	json_decref(reply);
	return rc;
}

#include "daemon/serve/connection.h"

#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "clock/sys.h"
#include "text/problem.h"

static size_t length_of(const struct tc_bytes *bytes)
{
	return bytes->end - bytes->start;
}

static bool append(struct tc_bytes *bytes, const char *data, size_t size)
{
	if (bytes->end + size > bytes->room) {
		size_t length = length_of(bytes), room = 2 * (length + size);
		char *moved = length + size <= TC_UNSENT_MAX ? malloc(room) : NULL;

		if (!moved)
			return false;
		if (length)
			memcpy(moved, bytes->data + bytes->start, length);
		free(bytes->data);
		*bytes = (struct tc_bytes){ moved, 0, length, room };
	}
	if (size)
		memcpy(bytes->data + bytes->end, data, size);
	bytes->end += size;
	return true;
}

static void consume(struct tc_bytes *bytes, size_t size)
{
	bytes->start += size;
	if (bytes->start == bytes->end) {
		free(bytes->data);
		*bytes = (struct tc_bytes){ 0 };
	}
}

static void flush(struct tc_connection *connection)
{
	struct tc_bytes *out = &connection->out;
	ssize_t sent = length_of(out) ? send(connection->fd, out->data + out->start, length_of(out),
					     MSG_NOSIGNAL)
				      : 0;

	if (sent >= 0)
		consume(out, (size_t)sent);
	else if (errno != EAGAIN)
		connection->broken = true;
	connection->set->any_to_update = true;
}

static int put(const char *text, size_t size, void *context)
{
	struct tc_connection *connection = context;

	connection->broken |= !append(&connection->out, text, size);
	return connection->broken ? -1 : 0;
}

static void put_text(struct tc_connection *connection, const char *text)
{
	put(text, strlen(text), connection);
}

static void put_json(struct tc_connection *connection, json_t *json, size_t flags)
{
	json_dump_callback(json, put, connection,
			   JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(15) | flags);
	json_decref(json);
}

/* Leaves the object open. */
static void begin_line(struct tc_connection *connection, json_t *head, json_t *body)
{
	json_object_update_missing(head, body);
	json_decref(body);
	put_text(connection, "{");
	put_json(connection, head, JSON_EMBED);
}

static void end_line(struct tc_connection *connection)
{
	put_text(connection, "}\n");
	if (!(connection->interest & EPOLLOUT) || connection->broken)
		flush(connection);
}

static void begin_reply(struct tc_connection *connection, bool ok, json_t *body)
{
	begin_line(connection,
		   json_pack("{s:b,s:i,s:o*}", "ok", ok, "v", TC_PROTOCOL_VERSION, "id",
			     connection->id),
		   body);
	connection->id = NULL;
	connection->cancel = NULL;
	connection->set->any_to_update = true;
}

void tc_connection_event(struct tc_connection *connection, const char *name, json_t *event)
{
	begin_line(connection, json_pack("{s:s}", "event", name), event);
	end_line(connection);
}

void tc_connection_reply(struct tc_connection *connection, json_t *reply)
{
	begin_reply(connection, true, reply);
	end_line(connection);
}

void tc_connection_reply_with(struct tc_connection *connection, json_t *reply, const char *key,
			      size_t count, json_t *(*item)(size_t index, void *context),
			      void *context)
{
	begin_reply(connection, true, reply);
	put_text(connection, ",");
	put_json(connection, json_string(key), 0);
	put_text(connection, ":[");
	for (size_t i = 0; i < count; i++) {
		put_text(connection, i ? "," : "");
		put_json(connection, item(i, context), 0);
	}
	put_text(connection, "]");
	end_line(connection);
}

void tc_connection_refuse(struct tc_connection *connection, const char *code, const char *format,
			  ...)
{
	struct tc_problem problem;
	char text[sizeof(problem.text)];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	tc_problem_set(&problem, TC_FAILED, "%s", text);
	begin_reply(connection, false,
		    json_pack("{s:{s:s,s:s}}", "error", "code", code, "message", problem.text));
	end_line(connection);
}

static void drop(struct tc_connection *connection)
{
	connection->broken = true;
	if (connection->cancel)
		connection->cancel(connection);
	TAILQ_REMOVE(&connection->set->all, connection, in_all);
	connection->set->count--;
	tc_events_forget(connection->set->epoll_fd, connection->fd);
	close(connection->fd);
	if (connection->passed_fd >= 0)
		close(connection->passed_fd);
	json_decref(connection->id);
	free(connection->in.data);
	free(connection->out.data);
	free(connection);
}

static bool receive(struct tc_connection *connection)
{
	_Alignas(struct cmsghdr) char control[CMSG_LEN(sizeof(int))];
	char data[4096];
	struct iovec part = { data, sizeof(data) };
	struct msghdr message = { .msg_iov = &part,
				  .msg_iovlen = 1,
				  .msg_control = control,
				  .msg_controllen = sizeof(control) };

	ssize_t size = recvmsg(connection->fd, &message, MSG_CMSG_CLOEXEC);
	connection->at_end = size == 0 || (size < 0 && errno != EAGAIN);
	if (size <= 0)
		return false;

	const struct cmsghdr *header = CMSG_FIRSTHDR(&message);
	if (header && header->cmsg_type == SCM_RIGHTS && header->cmsg_len == sizeof(control)) {
		if (connection->passed_fd >= 0)
			close(connection->passed_fd);
		memcpy(&connection->passed_fd, CMSG_DATA(header), sizeof(int));
	}
	connection->broken |= !append(&connection->in, data, (size_t)size);
	return true;
}

/* A client that does not read its replies gets no more of them. */
static void handle_lines(struct tc_connection *connection)
{
	struct tc_bytes *in = &connection->in;

	while (length_of(in) && !connection->broken &&
	       (!length_of(&connection->out) || connection->cancel)) {
		const char *line = in->data + in->start, *end = memchr(line, '\n', length_of(in));
		size_t length = end ? (size_t)(end - line) : length_of(in);

		if (length > TC_REQUEST_MAX && !connection->cancel) {
			tc_connection_refuse(connection, "bad_request",
					     "a request may be at most %d bytes", TC_REQUEST_MAX);
			connection->broken = true;
		}
		if (connection->broken || (!end && !connection->at_end) ||
		    !connection->set->on_line(connection->set->context, connection, line, length))
			return;
		consume(in, length + (end != NULL));
	}
}

static bool wants_input(const struct tc_connection *connection)
{
	return !connection->at_end && !connection->broken &&
	       (length_of(&connection->in) <= TC_REQUEST_MAX || connection->is_answerer);
}

static void update(struct tc_connection *connection)
{
	handle_lines(connection);

	bool unsent = length_of(&connection->out) > 0;
	uint32_t interest = (wants_input(connection) ? EPOLLIN : 0) | (unsent ? EPOLLOUT : 0);
	if (connection->broken || (connection->at_end && !unsent && !connection->cancel) ||
	    (interest != connection->interest &&
	     !tc_events_watch(connection->set->epoll_fd, connection->fd, interest,
			      &connection->source)))
		drop(connection);
	else
		connection->interest = interest;
}

static void on_ready(struct tc_source *source, uint32_t events)
{
	struct tc_connection *connection = (struct tc_connection *)source;

	TAILQ_REMOVE(&connection->set->all, connection, in_all);
	TAILQ_INSERT_TAIL(&connection->set->all, connection, in_all);
	if (events & EPOLLOUT)
		flush(connection);
	while (wants_input(connection) && receive(connection))
		continue;
	if (events & (EPOLLHUP | EPOLLERR)) {
		handle_lines(connection);
		connection->broken = true;
	}
	update(connection);
}

bool tc_connections_update(struct tc_connections *connections)
{
	if (!connections->any_to_update)
		return false;
	connections->any_to_update = false;
	for (struct tc_connection *one = TAILQ_FIRST(&connections->all), *next; one; one = next) {
		next = TAILQ_NEXT(one, in_all);
		update(one);
	}
	return true;
}

/* Other users' go first, then the one that has been silent longest. They displace no owner. */
static struct tc_connection *least_needed(struct tc_connection *newest)
{
	struct tc_connection *one, *found = newest;

	TAILQ_FOREACH(one, &newest->set->all, in_all) {
		if (!one->is_owner)
			return one;
		if (found == newest && !one->cancel && newest->is_owner)
			found = one;
	}
	return found;
}

static void on_listener(struct tc_source *source, uint32_t events)
{
	struct tc_connections *connections = (struct tc_connections *)source;
	socklen_t size = sizeof(struct ucred);

	(void)events;
	int fd = accept4(connections->listener, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
	if (fd < 0)
		return;

	struct tc_connection *connection = calloc(1, sizeof(*connection));
	if (!connection || getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &connection->peer, &size) < 0) {
		free(connection);
		close(fd);
		return;
	}
	connection->source.ready = on_ready;
	connection->set = connections;
	connection->fd = fd;
	connection->passed_fd = -1;
	connection->accepted = tc_real_time(CLOCK_BOOTTIME);
	connection->is_owner = connection->peer.uid == geteuid() || connection->peer.uid == 0;
	TAILQ_INSERT_TAIL(&connections->all, connection, in_all);

	if (++connections->count > connections->most) {
		struct tc_connection *spare = least_needed(connection);
		tc_connection_refuse(spare, "failed",
				     "a clock takes at most %zu connections at once",
				     connections->most);
		drop(spare);
		if (spare == connection)
			return;
	}
	on_ready(&connection->source, EPOLLIN);
}

void tc_connections_start(struct tc_connections *connections)
{
	connections->source.ready = on_listener;
	TAILQ_INIT(&connections->all);
	tc_events_watch(connections->epoll_fd, connections->listener, EPOLLIN,
			&connections->source);
}

void tc_connections_drain(struct tc_connections *connections)
{
	tc_time limit = tc_add(tc_real_now(), tc_seconds(1));
	struct tc_connection *one;

	TAILQ_FOREACH(one, &connections->all, in_all) {
		while (length_of(&one->out) && !one->broken && tc_before(tc_real_now(), limit)) {
			poll(&(struct pollfd){ .fd = one->fd, .events = POLLOUT }, 1, 100);
			flush(one);
		}
	}
}

#include "engine/exchange.h"

/* Uses of a socket that are this close, on the clock, belong to one exchange. */
#define SAME_EXCHANGE tc_millis(100)

/* The rest of a reply gets as long to come as its start took, within these bounds, in real time. */
#define LEAST_LINGER tc_millis(1)
#define MOST_LINGER tc_millis(250)

/* What comes within two round trips and this long took the server no work. */
#define PROMPT_NANOS 100000000

/* This thread's last request, while that exchange lasts. */
static TC_THREAD_LOCAL struct {
	const struct tc_socket *socket;
	int fd;
} last_request;

static int64_t real_nanos(void)
{
	return tc_to_nanos(tc_real_now());
}

static tc_time clock_now(const struct tc_socket *socket)
{
	return tc_page_read(socket->clock->page, TC_MONO);
}

static bool just_used(const struct tc_socket *socket)
{
	return tc_before(clock_now(socket), tc_add(socket->last_used, SAME_EXCHANGE));
}

static void set_phase(struct tc_socket *socket, struct tc_stream *stream,
		      enum tc_stream_phase phase)
{
	const struct tc_slot *slot =
		(const struct tc_slot *)((char *)stream - offsetof(struct tc_slot, shared));

	if (atomic_exchange(&stream->phase, phase) != phase)
		tc_table_touch_slot(socket->clock->table, slot);
}

static void note_request(struct tc_socket *socket, enum tc_stream_phase phase, uint32_t kind)
{
	struct tc_stream *stream = tc_streams_published(socket);

	if (!stream || (phase == TC_MAY_GET_MORE && stream->phase != TC_AT_REST))
		return;
	if (stream->phase != TC_AWAITS_REPLY && !just_used(socket))
		stream->exchange++;
	stream->kind = kind;
	stream->asked_at = real_nanos();
	stream->lingers_until = 0;
	set_phase(socket, stream, phase);
}

/* Some servers speak first, and some wait to be asked. */
void tc_exchange_on_connect(int fd, const union tc_address *peer)
{
	tc_streams_open(fd, TC_CONNECTS, peer);

	TC_HELD_SOCKET(socket, fd);
	if (socket)
		note_request(socket, TC_MAY_GET_MORE, 0);
}

void tc_exchange_on_accept(int fd)
{
	tc_streams_open(fd, TC_ACCEPTED, NULL);

	TC_HELD_SOCKET(socket, fd);
	if (socket)
		socket->owes_reply = true;
}

static void send_request(struct tc_socket *socket, const struct iovec *parts, size_t count)
{
	size_t total = 0;

	for (size_t i = 0; i < count; i++)
		total += parts[i].iov_len;

	uint32_t kind = tc_framing_sent(&socket->framing, parts->iov_base, parts->iov_len, total);
	bool may_be_ack = just_used(socket) && tc_framing_may_acknowledge(&socket->framing, total);
	note_request(socket, may_be_ack ? TC_MAY_GET_MORE : TC_AWAITS_REPLY, kind);
}

void tc_exchange_on_send(int fd, const struct iovec *parts, size_t count)
{
	TC_HELD_SOCKET(socket, fd);

	if (!socket || socket->role == TC_LISTENS || !parts)
		return;
	for (; count > 0 && parts->iov_len == 0; count--)
		parts++;
	if (count == 0 || !parts->iov_base)
		return;

	if (socket->role == TC_CONNECTS && tc_streams_verify(fd)) {
		send_request(socket, parts, count);
		last_request.socket = socket;
		last_request.fd = fd;
	} else if (!socket->owes_reply && !just_used(socket) && tc_streams_verify(fd)) {
		note_request(socket, TC_AWAITS_REPLY, 0);
	}
	socket->owes_reply = false;
	socket->last_used = clock_now(socket);
}

static enum tc_reply classify_reply(struct tc_socket *socket, int64_t took,
				    const struct iovec *parts, size_t size)
{
	enum tc_reply reply = TC_WHOLE;

	if (!socket->round_trip)
		socket->round_trip = took;
	for (; socket->role == TC_CONNECTS && size > 0; parts++) {
		size_t filled = parts->iov_len < size ? parts->iov_len : size;

		if (filled > 0)
			reply = tc_framing_received(&socket->framing, parts->iov_base, filled,
						    took < 2 * socket->round_trip + PROMPT_NANOS);
		size -= filled;
	}
	return reply;
}

static void take_reply(struct tc_socket *socket, struct tc_stream *stream, enum tc_reply reply)
{
	int64_t real = real_nanos();

	/* Nobody asked for it. */
	if (stream->phase == TC_AT_REST &&
	    (real >= stream->lingers_until || reply == TC_PERHAPS_NO_REPLY))
		return;

	tc_time linger =
		tc_min(tc_max(tc_nanos(real - stream->asked_at), LEAST_LINGER), MOST_LINGER);
	stream->lingers_until = reply == TC_PROBABLY_WHOLE ? real + tc_to_nanos(linger) : 0;
	set_phase(socket, stream,
		  reply == TC_UNFINISHED	 ? TC_AWAITS_REPLY
		  : reply == TC_PERHAPS_NO_REPLY ? TC_MAY_GET_MORE
						 : TC_AT_REST);
}

void tc_exchange_on_receive(int fd, const struct iovec *parts, long result)
{
	TC_HELD_SOCKET(socket, fd);
	struct tc_stream *stream = socket ? tc_streams_published(socket) : NULL;

	if (!stream || result == -EAGAIN || result == -EINTR || result == -EFAULT ||
	    (result == 0 && parts && parts->iov_len == 0))
		return;

	/* The end of the stream, or an error, is an answer too. */
	enum tc_reply reply = result > 0 ? classify_reply(socket, real_nanos() - stream->asked_at,
							  parts, (size_t)result)
					 : TC_WHOLE;
	if (last_request.socket == socket &&
	    (reply == TC_WHOLE || (stream->phase != TC_AWAITS_REPLY && !just_used(socket))))
		last_request.socket = NULL;
	socket->owes_reply = stream->phase == TC_AT_REST;
	socket->last_used = clock_now(socket);
	take_reply(socket, stream, reply);
}

int tc_exchange_just_answered(void)
{
	if (!last_request.socket)
		return -1;

	TC_HELD_SOCKET(socket, last_request.fd);
	return socket == last_request.socket && just_used(socket) ? last_request.fd : -1;
}

static bool change_phase(int fd, enum tc_stream_phase from, enum tc_stream_phase to)
{
	TC_HELD_SOCKET(socket, fd);
	struct tc_stream *stream = socket ? tc_streams_published(socket) : NULL;

	if (!stream || stream->phase != from)
		return false;
	set_phase(socket, stream, to);
	return true;
}

bool tc_exchange_expect_more(int fd)
{
	return fd >= 0 && fd == tc_exchange_just_answered() &&
	       change_phase(fd, TC_AT_REST, TC_MAY_GET_MORE);
}

void tc_exchange_expect_no_more(int fd)
{
	change_phase(fd, TC_MAY_GET_MORE, TC_AT_REST);
}

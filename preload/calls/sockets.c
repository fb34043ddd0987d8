/* Making connections. */
#include <netinet/tcp.h>
#include <string.h>
#include <sys/socket.h>

#include "calls/forward.h"
#include "engine/exchange.h"

/* TCP holds a small write back until the last is acknowledged, and acknowledges on a real timer.
 * For those 40 ms both ends are blocked and look idle, so the clock would go on to their timeouts.
 * On a clock that can be advanced, sockets therefore send at once. Returns whether it is one of
 * those: any other kind of socket refuses, and is unchanged. */
static bool send_at_once(int fd)
{
	const struct tc_clock *clock = tc_clock_here();
	const int on = 1;

	return clock && clock->table &&
	       tc_sys(SYS_setsockopt, fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on)) == 0;
}

/* A TCP socket is followed from before the call, which blocks until the peer answers. A Unix one
 * has no name for its peer until afterwards. */
TC_FORWARD(connect, 3)
{
	int fd = (int)a;
	socklen_t size = (socklen_t)c;
	union tc_address peer = { .local = { 0 } };
	bool is_tcp = send_at_once(fd) && b && size <= sizeof(struct sockaddr_storage);
	bool is_repeated = tc_streams_verify(fd);

	tc_note_action();
	if (is_tcp && !is_repeated) {
		memcpy(&peer, (const void *)b, size < sizeof(peer.v6) ? size : sizeof(peer.v6));
		tc_exchange_on_connect(fd, &peer);
	}

	int rc = (int)TC_NEXT(connect, 3);
	if (is_repeated)
		return rc;
	if (rc < 0 && errno != EINPROGRESS && errno != EINTR)
		tc_streams_close(fd);
	else if (is_tcp)
		tc_streams_open(fd, TC_CONNECTS, &peer); /* now with its own address */
	else
		tc_exchange_on_connect(fd, NULL);
	return rc;
}

/* The connections that it accepts inherit sending at once. */
TC_FORWARD(listen, 2)
{
	send_at_once((int)a);

	int rc = (int)TC_NEXT(listen, 2);
	if (rc == 0)
		tc_streams_open((int)a, TC_LISTENS, NULL);
	return rc;
}

/* The listener may have come through fork or exec, from a process that has since ended. */
static int after_accept(int listener, int fd)
{
	TC_HELD_SOCKET(known, listener);

	if (fd < 0)
		return fd;
	if (known)
		tc_streams_published(known);
	else
		tc_streams_open(listener, TC_LISTENS, NULL);
	tc_exchange_on_accept(fd);
	return fd;
}

TC_FORWARD(accept, 3)
{
	return after_accept((int)a, (int)TC_NEXT(accept, 3));
}

TC_FORWARD(accept4, 4)
{
	return after_accept((int)a, (int)TC_NEXT(accept4, 4));
}

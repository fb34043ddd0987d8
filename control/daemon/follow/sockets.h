/* sockets.h - what the kernel says of the TCP sockets in the daemon's network namespace. */
#ifndef TC_SOCKETS_H
#define TC_SOCKETS_H

#include "clock/stream.h"
#include "daemon/base/array.h"

struct tc_tcp_socket {
	uint64_t cookie;    /* names it for as long as it lives */
	uint32_t inode;	    /* zero before it is accepted, and after it is closed */
	uint32_t interface; /* that it is bound to, or zero */
	uid_t owner;
	union tc_address own, peer;
	bool opening,
		closing; /* it has yet to hear the end of its handshake; it has sent its FIN */
	/* Bytes, of which a FIN is one. Those that are sent again count once. */
	int64_t sent, received;
	uint32_t unacknowledged, unsent, unread;
};

typedef void tc_socket_fn(const struct tc_tcp_socket *socket, void *context);

/* Visits each that can still send or receive. Returns 0 or -errno. */
int tc_sockets_each(tc_socket_fn *visit, void *context);

/* The same for one that is known. That saves the kernel a walk of its whole table, which takes a
 * millisecond or so however few there are. */
int tc_sockets_revisit(const struct tc_tcp_socket *known, tc_socket_fn *visit, void *context);

/* A number that changes with traffic which may leave no socket behind: a connection is opened or
 * reset, or a datagram is sent. Zero if the kernel will not say. */
uint64_t tc_sockets_turnover(void);

struct tc_address_text {
	char text[INET6_ADDRSTRLEN + 8];
};

/* "10.0.0.2:80" or "[fd00::2]:80", the same from either family of socket; or "" if it is not IP. */
struct tc_address_text tc_address_format(const union tc_address *address);

#endif

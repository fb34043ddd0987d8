/* streams.h - the stream sockets that this process has listened on, accepted or connected, by
 * descriptor. All of it is safe in a signal handler and after vfork, and keeps errno. */
#ifndef TC_STREAMS_H
#define TC_STREAMS_H

#include "clock/stream.h"
#include "engine/framing.h"
#include "engine/seat.h"

struct tc_socket {
	struct tc_clock *clock;
	struct tc_seat seat;
	struct tc_ends ends;
	union tc_address peer;
	enum tc_role role;
	uint64_t inode;
	uint32_t descriptors;
	struct tc_socket *next_free;
	/* For exchange.c. */
	struct tc_framing framing;
	tc_time last_used; /* on the page's monotonic line */
	bool owes_reply;
};

/* Begins to follow a socket, or describes it anew. `peer` may be NULL. Returns NULL if it is no
 * stream, or if the thread's clock does not wait for replies. */
struct tc_socket *tc_streams_open(int fd, enum tc_role role, const union tc_address *peer);

/* NULL unless the descriptor is one of those. */
struct tc_socket *tc_streams_find(int fd);

/* Whether it still is: libc can close a descriptor without our seeing it. If not, it is dropped. */
bool tc_streams_verify(int fd);

/* What the daemon is shown, made again after a fork; or NULL if the table has no room. */
struct tc_stream *tc_streams_shown(struct tc_socket *socket);

void tc_streams_duplicate(int fd, int copy);
void tc_streams_close(int fd);

#endif

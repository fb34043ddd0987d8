/* streams.h - the stream sockets that this process has listened on, accepted or connected, by
 * descriptor. All of it is safe in a signal handler and after vfork, and keeps errno. */
#ifndef TC_STREAMS_H
#define TC_STREAMS_H

#include "clock/stream.h"
#include "engine/framing.h"
#include "engine/wait_slot.h"

struct tc_socket {
	struct tc_clock *clock;
	struct tc_wait_slot wait_slot;
	struct tc_slot *_Atomic slot; /* the wait slot's, for reading without the lock */
	struct tc_ends ends;
	union tc_address peer;
	enum tc_role role;
	uint64_t inode;
	_Atomic uint32_t holders; /* descriptors, and threads that are looking at it */
	struct tc_socket *next_free;
	/* For exchange.c. */
	struct tc_framing framing;
	tc_time last_used;  /* on the page's monotonic line */
	int64_t round_trip; /* real nanoseconds, as of the first reply */
	bool owes_reply;
};

/* Begins to follow a socket, or describes it anew. `peer` may be NULL. Does nothing if it is no
 * stream, or if the thread's clock does not wait for replies. */
void tc_streams_open(int fd, enum tc_role role, const union tc_address *peer);

/* Whether the descriptor is one of those. */
bool tc_streams_follow(int fd);

/* Its socket, which lasts until it is released, whoever closes it meanwhile; or NULL. */
struct tc_socket *tc_streams_hold(int fd);
void tc_streams_release(struct tc_socket *const *socket);

/* Declares a variable that holds it to the end of the block. Nothing there may block. */
#define TC_HELD_SOCKET(name, fd)                                                    \
	__attribute__((cleanup(tc_streams_release))) struct tc_socket *const name = \
		tc_streams_hold(fd)

/* Whether it is still that socket: libc can close a descriptor without our seeing it. If not, it is
 * dropped. */
bool tc_streams_verify(int fd);

/* What the daemon sees, made again after a fork; or NULL if the table has no room. */
struct tc_stream *tc_streams_published(struct tc_socket *socket);

void tc_streams_duplicate(int fd, int copy);
void tc_streams_close(int fd);

#endif

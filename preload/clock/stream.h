/* stream.h - a stream socket as its slot in the table shows it, so that the daemon can tell a
 * program that is idle from one that waits for a reply. Safe in a signal handler. */
#ifndef TC_STREAM_H
#define TC_STREAM_H

#include <netinet/in.h>
#include <sys/un.h>

#include "clock/table.h"

/* The `link` of a slot that holds a struct tc_stream. Its state stays idle. */
#define TC_STREAM_LINK UINT32_MAX

union tc_address {
	sa_family_t family;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
	struct sockaddr_un local;
};

/* Hashes, each of which names an end of a connection in the same way from both sides. A peer is on
 * the clock if some stream's `own` is one of the other two. Zero names nothing. */
struct tc_ends {
	_Alignas(8) uint64_t own;
	uint64_t peer;
	uint64_t peers_listener; /* on any address of this machine, if that is where the peer is */
};

enum tc_stream_phase {
	TC_AT_REST,
	TC_AWAITS_REPLY,
	TC_MAY_GET_MORE, /* there is no telling whether anything more is to come */
};

struct tc_stream {
	struct tc_ends ends;
	/* Real nanoseconds: when it last left rest or sent; until when the rest of a reply may
	 * come. */
	_Alignas(8) _Atomic int64_t asked_at;
	_Atomic int64_t lingers_until;
	_Atomic uint32_t phase;
	_Atomic uint32_t exchange; /* counts the times that it has left rest after a pause */
	_Atomic uint32_t kind;	   /* of its last request: see tc_framing_sent() */
	char peer[60];		   /* the start of a union tc_address, for reports */
};

_Static_assert(sizeof(struct tc_stream) == sizeof(((struct tc_slot *)0)->shared),
	       "a stream fills a slot");

enum tc_role { TC_LISTENS, TC_ACCEPTED, TC_CONNECTS };

/* Describes a socket. *peer is where it connects to, if that is known: else it is zeroed, and
 * filled in where the kernel can. Returns false unless it is a TCP or Unix stream. */
bool tc_stream_ends(int fd, enum tc_role role, union tc_address *peer, struct tc_ends *ends);

#endif

/* peers.h - replies that are awaited from peers which a leader may know to be on the clock, though
 * on another host. */
#ifndef TC_PEERS_H
#define TC_PEERS_H

#include "daemon/watch/replies.h"

/* The addresses from which a reply is awaited, as a list. */
json_t *tc_peers_awaited(const struct tc_replies *replies);

/* Stops waiting for replies from those that are keys of the object. Returns whether there were any.
 */
bool tc_peers_take_as_inside(struct tc_replies *replies, const json_t *addresses);

#endif

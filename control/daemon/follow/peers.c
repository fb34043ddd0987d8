#include "daemon/follow/peers.h"

#include <string.h>

#include "daemon/follow/sockets.h"

static struct tc_address_text peer_of(const struct tc_replies *replies, uint32_t slot)
{
	const struct tc_stream *stream =
		(const struct tc_stream *)replies->store->table->slots[slot].shared;
	union tc_address address = { .local = { 0 } };

	memcpy(&address, stream->peer, sizeof(stream->peer));
	return tc_address_format(&address);
}

json_t *tc_peers_awaited(const struct tc_replies *replies)
{
	json_t *list = json_array();

	for (size_t i = 0; i < replies->open.count; i++)
		json_array_append_new(list,
				      json_string(peer_of(replies, replies->open.at[i]).text));
	return list;
}

bool tc_peers_take_as_inside(struct tc_replies *replies, const json_t *addresses)
{
	const size_t before = replies->open.count;

	for (size_t i = before; i-- > 0;)
		if (json_object_get(addresses, peer_of(replies, replies->open.at[i]).text))
			tc_replies_take_as_on_clock(replies, i);
	return replies->open.count < before;
}

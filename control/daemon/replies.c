#include "daemon/replies.h"

#include <arpa/inet.h>
#include <string.h>

#include "clock/stream.h"
#include "daemon/report.h"
#include "daemon/store.h"
#include "text/printable.h"

#define MOST_REPORTED 100

/* What the daemon has established about a slot's stream. */
static struct known_stream {
	uint32_t owner, token;
	bool is_listed;	 /* in `open_streams` */
	bool on_clock;	 /* its peer is */
	bool given_up;	 /* and it has not been at rest since */
	bool waited_for; /* since it was last at rest */
} known[TC_SLOTS];

/* Those that may not be at rest. */
static uint32_t open_streams[TC_SLOTS];
static size_t open_count;

/* A long poll may come back on a new connection each time, so patience is with the peer. It is kept
 * for each phase of a stream that is not at rest. */
static struct peer {
	uint64_t name;
	tc_time waited_since;		   /* real: at this stop; or zero */
	tc_time last_seen;		   /* real */
	bool ran_out[TC_MAY_GET_MORE + 1]; /* at this stop */
	struct {
		unsigned count; /* in a row */
		tc_time last;	/* real */
	} waits_in_vain[TC_MAY_GET_MORE + 1];
} peers[256];
static bool any_peer_waited_for;

static uint32_t awaited; /* a slot's index plus one */
static json_t *unanswered;

static const struct tc_stream *stream_at(uint32_t index)
{
	const struct tc_slot *slot = &tc_store.table->slots[index];

	return slot->link == TC_STREAM_LINK && tc_member_known(slot->owner)
		       ? (const struct tc_stream *)slot->shared
		       : NULL;
}

void tc_replies_note_slot(uint32_t index)
{
	const struct tc_slot *slot = &tc_store.table->slots[index];

	if (slot->link != TC_STREAM_LINK)
		return;

	struct known_stream *one = &known[index];
	if (one->owner != slot->owner || one->token != slot->token)
		*one = (struct known_stream){ slot->owner, slot->token,
					      .is_listed = one->is_listed };
	if (one->is_listed || one->on_clock)
		return;
	one->is_listed = true;
	open_streams[open_count++] = index;
}

/* The control socket counts: an advance must not wait for its own reply. */
static bool is_on_clock(struct tc_ends ends)
{
	static struct tc_ends daemons;

	if (!daemons.own)
		tc_stream_ends(tc_store.listener, TC_LISTENS, &(union tc_address){ 0 }, &daemons);
	for (uint32_t i = 0; i < tc_pool_end(&tc_store.table->slot_pool); i++) {
		const struct tc_stream *other = stream_at(i);
		uint64_t name = other ? other->ends.own : 0;

		if (name && (name == ends.peer || name == ends.peers_listener))
			return true;
	}
	return ends.peer == daemons.own;
}

static struct peer *peer_named(uint64_t name, tc_time real)
{
	struct peer *found = peers;

	for (size_t i = 1; i < TC_LENGTH(peers) && found->name != name; i++)
		if (peers[i].name == name || tc_before(peers[i].last_seen, found->last_seen))
			found = &peers[i];
	if (found->name != name)
		*found = (struct peer){ .name = name };
	found->last_seen = real;
	return found;
}

/* Each wait in vain leaves a quarter, so that all of them together take little more than the first.
 * It comes back by a tenth of the time since, so that a peer which has recovered is noticed. */
static tc_time patience_with(const struct peer *peer, enum tc_stream_phase phase, tc_time real)
{
	tc_time full = tc_store.state.settings.reply_wait, left = full;

	for (unsigned i = 0; i < peer->waits_in_vain[phase].count && tc_positive(left); i++)
		left = tc_scale(left, 0.25);
	return tc_min(full,
		      tc_max(left, tc_scale(tc_until(peer->waits_in_vain[phase].last, real), 0.1)));
}

static json_t *describe_peer(const struct tc_stream *stream)
{
	union tc_address address = { .local = { 0 } };
	char host[INET6_ADDRSTRLEN], safe[4 * sizeof(stream->peer)];
	const char *path = address.local.sun_path;

	memcpy(&address, stream->peer, sizeof(stream->peer));
	if (address.family == AF_INET &&
	    inet_ntop(AF_INET, &address.v4.sin_addr, host, sizeof(host)))
		return json_sprintf("%s:%d", host, ntohs(address.v4.sin_port));
	if (address.family == AF_INET6 &&
	    inet_ntop(AF_INET6, &address.v6.sin6_addr, host, sizeof(host)))
		return json_sprintf("[%s]:%d", host, ntohs(address.v6.sin6_port));
	if (!path[0] && !path[1])
		return json_string("a client");
	return json_sprintf("%s%s", *path ? "" : "@",
			    tc_printable(path + !*path, safe, sizeof(safe)));
}

static json_t *describe(uint32_t index)
{
	json_t *who = tc_report_member(known[index].owner);

	json_object_set_new(
		who, "peer",
		describe_peer((const struct tc_stream *)tc_store.table->slots[index].shared));
	return who;
}

static void report_unanswered(uint32_t index)
{
	json_t *one = describe(index), *earlier;
	size_t i;

	if (!unanswered)
		unanswered = json_array();
	json_array_foreach(unanswered, i, earlier) {
		if (json_equal(json_object_get(earlier, "peer"), json_object_get(one, "peer")) &&
		    json_equal(json_object_get(earlier, "program"),
			       json_object_get(one, "program")))
			break;
	}
	if (i == json_array_size(unanswered) && i < MOST_REPORTED) {
		json_object_set_new(one, "times", json_integer(0));
		json_array_append(unanswered, one);
	}
	json_t *times = json_object_get(json_array_get(unanswered, i), "times");
	json_integer_set(times, json_integer_value(times) + 1);
	json_decref(one);
}

static bool is_worth_waiting_for(uint32_t index, const struct tc_stream *stream, bool awaits_reply,
				 tc_time real)
{
	enum tc_stream_phase phase = awaits_reply ? TC_AWAITS_REPLY : TC_MAY_GET_MORE;
	struct peer *peer = peer_named(stream->ends.peer, real);
	tc_time asked_at = tc_nanos(stream->asked_at);

	if (!tc_positive(peer->waited_since))
		peer->waited_since = real;
	any_peer_waited_for = true;

	/* A reply that has begun to come deserves its moment, whatever came of earlier doubts. */
	tc_time patience = stream->phase == TC_AT_REST
				   ? tc_store.state.settings.reply_wait
				   : patience_with(peer, phase, tc_min(real, peer->waited_since));
	if (tc_before(real, tc_add(tc_min(asked_at, peer->waited_since), patience)))
		return true;

	/* One that had been open for longer than that before the clock came to it is no news. */
	if (awaits_reply && (known[index].waited_for ||
			     tc_before(real, tc_add(asked_at, tc_store.state.settings.reply_wait))))
		report_unanswered(index);
	peer->ran_out[phase] = true;
	return false;
}

static bool is_answered(uint32_t index, tc_time real)
{
	const struct tc_stream *stream = stream_at(index);

	return !stream ||
	       (stream->phase == TC_AT_REST && !tc_before(real, tc_nanos(stream->lingers_until)));
}

static void unlist(size_t place)
{
	known[open_streams[place]].is_listed = false;
	open_streams[place] = open_streams[--open_count];
}

/* A long poll is at rest for a moment between its requests, so one that was given up on has to be
 * found at rest while all is idle. */
void tc_replies_drop_answered(void)
{
	for (size_t i = open_count; i-- > 0;) {
		uint32_t index = open_streams[i];

		if (!known[index].given_up && is_answered(index, tc_real_now())) {
			known[index].waited_for = false;
			unlist(i);
		}
	}
}

static bool holds_the_clock(uint32_t index, tc_time real)
{
	const struct tc_stream *stream = stream_at(index);
	struct known_stream *one = &known[index];

	/* It came to rest after the threads were read, or had been given up on: look again. */
	if (!stream || is_answered(index, real) || (one->given_up && stream->phase == TC_AT_REST)) {
		one->given_up = false;
		return true;
	}
	if (one->given_up || (one->on_clock = is_on_clock(stream->ends)))
		return false;
	one->given_up =
		!is_worth_waiting_for(index, stream, stream->phase == TC_AWAITS_REPLY, real);
	one->waited_for = !one->given_up;
	return !one->given_up;
}

static void settle_accounts(tc_time real)
{
	for (struct peer *peer = peers; any_peer_waited_for && peer < peers + TC_LENGTH(peers);
	     peer++) {
		for (int phase = TC_AWAITS_REPLY;
		     tc_positive(peer->waited_since) && phase <= TC_MAY_GET_MORE; phase++) {
			if (peer->ran_out[phase]) {
				peer->waits_in_vain[phase].count++;
				peer->waits_in_vain[phase].last = real;
			} else {
				peer->waits_in_vain[phase].count = 0;
			}
			peer->ran_out[phase] = false;
		}
		peer->waited_since = TC_ZERO;
	}
	any_peer_waited_for = false;
}

bool tc_replies_awaited(void)
{
	awaited = 0;
	if (open_count == 0 && !any_peer_waited_for)
		return false;

	tc_time real = tc_real_now();
	for (size_t i = open_count; i-- > 0;) {
		uint32_t index = open_streams[i];

		if (holds_the_clock(index, real))
			awaited = index + 1;
		else
			unlist(i);
	}
	if (!awaited)
		settle_accounts(real);
	return awaited;
}

json_t *tc_replies_describe_awaited(void)
{
	return awaited && stream_at(awaited - 1) ? describe(awaited - 1) : NULL;
}

void tc_replies_begin(void)
{
	for (size_t i = 0; i < TC_LENGTH(peers); i++) {
		peers[i].waits_in_vain[TC_AWAITS_REPLY].count = 0;
		peers[i].waited_since = TC_ZERO;
	}
}

json_t *tc_replies_take_unanswered(void)
{
	json_t *taken = unanswered;

	unanswered = NULL;
	return taken;
}

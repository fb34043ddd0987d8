#include "daemon/watch/replies.h"

#include <arpa/inet.h>
#include <string.h>

#include "clock/hash.h"
#include "clock/stream.h"
#include "text/printable.h"

#define MOST_REPORTED 100

/* A request is slow once it has taken this part of the time limit. Slow ones of one kind share the
 * limit at a stop, since that is what a long poll looks like. Any others share this many times
 * as much, so that even a conversation with no end lets the clock go on. */
enum { SHARES = 6 };

static const struct tc_stream *stream_at(struct tc_replies *replies, uint32_t index)
{
	const struct tc_slot *slot = &replies->store->table->slots[index];

	return slot->link == TC_STREAM_LINK && tc_member_known(replies->members, slot->owner)
		       ? (const struct tc_stream *)slot->shared
		       : NULL;
}

void tc_replies_note_slot(struct tc_replies *replies, uint32_t index)
{
	const struct tc_slot *slot = &replies->store->table->slots[index];

	if (slot->link != TC_STREAM_LINK)
		return;

	TC_ARRAY_EXTEND(replies->known, index + 1);

	struct tc_known_stream *one = &replies->known.at[index];
	if (one->owner != slot->owner || one->token != slot->token)
		*one = (struct tc_known_stream){ slot->owner, slot->token,
						 .is_listed = one->is_listed };
	if (one->is_listed || one->on_clock)
		return;
	one->is_listed = true;
	TC_ARRAY_APPEND(replies->open, index);
}

/* The control socket counts: an advance must not wait for its own reply. */
static bool is_on_clock(struct tc_replies *replies, struct tc_ends ends)
{
	if (!replies->control_socket.own)
		tc_stream_ends(replies->store->listener, TC_LISTENS, &(union tc_address){ 0 },
			       &replies->control_socket);
	for (uint32_t i = 0; i < tc_pool_end(&replies->store->table->slot_pool); i++) {
		const struct tc_stream *other = stream_at(replies, i);
		uint64_t name = other ? other->ends.own : 0;

		if (name && (name == ends.peer || name == ends.peers_listener))
			return true;
	}
	return ends.peer == replies->control_socket.own;
}

static struct tc_request_kind *kind_of(struct tc_replies *replies, const struct tc_stream *stream,
				       uint32_t phase, tc_time real)
{
	const uint64_t parts[] = { stream->ends.peer, stream->kind, phase };
	const uint64_t name = tc_hash(parts, sizeof(parts));
	struct tc_request_kind *found = replies->kinds;

	for (size_t i = 1; i < TC_LENGTH(replies->kinds) && found->name != name; i++)
		if (replies->kinds[i].name == name ||
		    tc_before(replies->kinds[i].last_seen, found->last_seen))
			found = &replies->kinds[i];
	if (found->name != name)
		*found = (struct tc_request_kind){ .name = name,
						   .awaits_reply = phase == TC_AWAITS_REPLY };
	found->last_seen = real;
	found->seen = true;
	return found;
}

/* Each wait in vain leaves a quarter, so that all of them together take little more than the first.
 * It comes back by a tenth of the time since, so that a peer which has recovered is noticed. */
static tc_time limit_for(struct tc_replies *replies, const struct tc_request_kind *kind)
{
	tc_time full = replies->store->state.settings.reply_wait, left = full;

	for (unsigned i = 0; i < kind->waits_in_vain && tc_positive(left); i++)
		left = tc_scale(left, 0.25);
	return tc_min(
		full,
		tc_max(left, tc_scale(tc_until(kind->last_in_vain, replies->waiting_since), 0.1)));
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

static json_t *describe(struct tc_replies *replies, uint32_t index)
{
	json_t *who = tc_member_describe(replies->members, replies->known.at[index].owner);

	json_object_set_new(
		who, "peer",
		describe_peer(
			(const struct tc_stream *)replies->store->table->slots[index].shared));
	return who;
}

static void report_unanswered(struct tc_replies *replies, uint32_t index)
{
	json_t *one = describe(replies, index), *earlier;
	size_t i;

	if (!replies->unanswered)
		replies->unanswered = json_array();
	json_array_foreach(replies->unanswered, i, earlier) {
		if (json_equal(json_object_get(earlier, "peer"), json_object_get(one, "peer")) &&
		    json_equal(json_object_get(earlier, "program"),
			       json_object_get(one, "program")))
			break;
	}
	if (i == json_array_size(replies->unanswered) && i < MOST_REPORTED) {
		json_object_set_new(one, "times", json_integer(0));
		json_array_append(replies->unanswered, one);
	}
	json_t *times = json_object_get(json_array_get(replies->unanswered, i), "times");
	json_integer_set(times, json_integer_value(times) + 1);
	json_decref(one);
}

static bool is_worth_waiting_for(struct tc_replies *replies, const struct tc_stream *stream,
				 uint32_t phase, tc_time real)
{
	if (!tc_positive(replies->waiting_since))
		replies->waiting_since = real;

	struct tc_request_kind *kind = kind_of(replies, stream, phase, real);
	tc_time limit = limit_for(replies, kind), asked_at = tc_nanos(stream->asked_at);
	tc_time age = tc_until(asked_at, real);

	if (tc_before(limit, tc_multiply(age, SHARES))) {
		tc_time from =
			tc_max(tc_max(asked_at, replies->waiting_since), kind->counted_until);

		kind->waited = tc_add(kind->waited, tc_until(from, real));
		kind->counted_until = real;
	}

	bool worth = tc_before(tc_max(age, kind->waited), limit) &&
		     tc_before(real, tc_add(replies->waiting_since, tc_multiply(limit, SHARES)));
	kind->ran_out |= !worth;
	return worth;
}

static bool is_answered(struct tc_replies *replies, uint32_t index, tc_time real)
{
	const struct tc_stream *stream = stream_at(replies, index);

	return !stream ||
	       (stream->phase == TC_AT_REST && !tc_before(real, tc_nanos(stream->lingers_until)));
}

static void unlist(struct tc_replies *replies, size_t place)
{
	replies->known.at[replies->open.at[place]].is_listed =
		replies->known.at[replies->open.at[place]].waited_for = false;
	replies->open.at[place] = replies->open.at[--replies->open.count];
}

void tc_replies_take_as_on_clock(struct tc_replies *replies, size_t place)
{
	replies->known.at[replies->open.at[place]].on_clock = true;
	unlist(replies, place);
}

void tc_replies_drop_answered(struct tc_replies *replies)
{
	for (size_t i = replies->open.count; i-- > 0;)
		if (is_answered(replies, replies->open.at[i], tc_real_now()))
			unlist(replies, i);
}

/* A long poll asks again the moment that it is answered, which is the same exchange. */
static bool is_given_up(const struct tc_known_stream *one, const struct tc_stream *stream,
			uint32_t phase)
{
	return one->exchange == stream->exchange &&
	       (one->given_up_in == TC_AWAITS_REPLY ||
		(one->given_up_in == TC_MAY_GET_MORE && phase != TC_AWAITS_REPLY));
}

static bool holds_the_clock(struct tc_replies *replies, uint32_t index, tc_time real)
{
	const struct tc_stream *stream = stream_at(replies, index);
	struct tc_known_stream *one = &replies->known.at[index];

	/* It came to rest after the threads were read, so probe again. */
	if (!stream || is_answered(replies, index, real))
		return true;

	uint32_t phase = stream->phase;
	if (is_given_up(one, stream, phase) ||
	    (!one->waited_for && (one->on_clock = is_on_clock(replies, stream->ends))))
		return false;
	if (is_worth_waiting_for(replies, stream, phase, real))
		return one->waited_for = true;

	/* One that had been open for longer than that before the clock came to it is no news. */
	tc_time overdue =
		tc_add(tc_nanos(stream->asked_at), replies->store->state.settings.reply_wait);
	if (phase == TC_AWAITS_REPLY && (one->waited_for || tc_before(real, overdue)))
		report_unanswered(replies, index);
	one->exchange = stream->exchange;
	one->given_up_in = phase == TC_AWAITS_REPLY ? TC_AWAITS_REPLY : TC_MAY_GET_MORE;
	return false;
}

static void end_stop(struct tc_replies *replies, tc_time real)
{
	bool in_vain = false;

	for (struct tc_request_kind *kind = replies->kinds;
	     kind < replies->kinds + TC_LENGTH(replies->kinds); kind++) {
		if (!kind->seen)
			continue;
		kind->waits_in_vain = kind->ran_out ? kind->waits_in_vain + 1 : 0;
		if (kind->ran_out)
			kind->last_in_vain = real;
		in_vain |= kind->ran_out;
		kind->waited = TC_ZERO;
		kind->seen = kind->ran_out = false;
	}
	if (in_vain)
		replies->time_lost =
			tc_add(replies->time_lost, tc_sub(real, replies->waiting_since));
	replies->waiting_since = TC_ZERO;
}

bool tc_replies_awaited(struct tc_replies *replies)
{
	replies->awaited = 0;
	if (replies->open.count == 0 && !tc_positive(replies->waiting_since))
		return false;

	tc_time real = tc_real_now();
	for (size_t i = replies->open.count; i-- > 0;) {
		uint32_t index = replies->open.at[i];

		if (holds_the_clock(replies, index, real))
			replies->awaited = index + 1;
		else
			unlist(replies, i);
	}
	if (!replies->awaited && tc_positive(replies->waiting_since))
		end_stop(replies, real);
	return replies->awaited;
}

json_t *tc_replies_describe_awaited(struct tc_replies *replies)
{
	return replies->awaited && stream_at(replies, replies->awaited - 1)
		       ? describe(replies, replies->awaited - 1)
		       : NULL;
}

void tc_replies_begin(struct tc_replies *replies)
{
	end_stop(replies, tc_real_now());
	replies->time_lost = TC_ZERO;
	for (size_t i = 0; i < TC_LENGTH(replies->kinds); i++)
		if (replies->kinds[i].awaits_reply)
			replies->kinds[i].waits_in_vain = 0;
}

json_t *tc_replies_take_unanswered(struct tc_replies *replies)
{
	json_t *taken = replies->unanswered;

	replies->unanswered = NULL;
	return taken;
}

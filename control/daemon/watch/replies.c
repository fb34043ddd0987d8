#include "daemon/watch/replies.h"

#include <arpa/inet.h>
#include <string.h>

#include "clock/hash.h"
#include "clock/stream.h"
#include "daemon/serve/report.h"
#include "daemon/store/store.h"
#include "text/printable.h"

#define MOST_REPORTED 100

/* A request is slow once it has taken this part of the patience. Slow ones of one kind share the
 * patience at a stop, since that is what a long poll looks like. Any others share this many times
 * as much, so that even a conversation with no end lets the clock go on. */
enum { SHARES = 6 };

/* What the daemon has established about a slot's stream. */
static struct known_stream {
	uint32_t owner, token;
	uint32_t exchange;   /* the one that has been given up on... */
	uint8_t given_up_in; /* ...and in which phase; or TC_AT_REST */
	bool is_listed;	     /* in `open_streams` */
	bool on_clock;	     /* its peer is */
	bool waited_for;     /* its peer is not, at this stop */
} known[TC_SLOTS];

/* Those that may not be at rest. */
static uint32_t open_streams[TC_SLOTS];
static size_t open_count;

/* Requests of one kind to one peer, in one phase. A long poll may come back on a new connection
 * each time, so this is what patience is kept for. Times are real. */
static struct kind {
	uint64_t name;
	tc_time last_seen, last_in_vain;
	tc_time waited, counted_until; /* at this stop, while a request was slow */
	unsigned waits_in_vain;	       /* in a row */
	bool awaits_reply;
	bool seen, ran_out; /* at this stop */
} kinds[256];

static tc_time waiting_since; /* real: at this stop; or zero */
static tc_time lost;	      /* at the stops of this advance at which patience ran out */
static uint32_t awaited;      /* a slot's index plus one */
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

static struct kind *kind_of(const struct tc_stream *stream, uint32_t phase, tc_time real)
{
	const uint64_t parts[] = { stream->ends.peer, stream->kind, phase };
	const uint64_t name = tc_hash(parts, sizeof(parts));
	struct kind *found = kinds;

	for (size_t i = 1; i < TC_LENGTH(kinds) && found->name != name; i++)
		if (kinds[i].name == name || tc_before(kinds[i].last_seen, found->last_seen))
			found = &kinds[i];
	if (found->name != name)
		*found = (struct kind){ .name = name, .awaits_reply = phase == TC_AWAITS_REPLY };
	found->last_seen = real;
	found->seen = true;
	return found;
}

/* Each wait in vain leaves a quarter, so that all of them together take little more than the first.
 * It comes back by a tenth of the time since, so that a peer which has recovered is noticed. */
static tc_time patience_with(const struct kind *kind)
{
	tc_time full = tc_store.state.settings.reply_wait, left = full;

	for (unsigned i = 0; i < kind->waits_in_vain && tc_positive(left); i++)
		left = tc_scale(left, 0.25);
	return tc_min(full,
		      tc_max(left, tc_scale(tc_until(kind->last_in_vain, waiting_since), 0.1)));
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

static bool is_worth_waiting_for(const struct tc_stream *stream, uint32_t phase, tc_time real)
{
	if (!tc_positive(waiting_since))
		waiting_since = real;

	struct kind *kind = kind_of(stream, phase, real);
	tc_time patience = patience_with(kind), asked_at = tc_nanos(stream->asked_at);
	tc_time age = tc_until(asked_at, real);

	if (tc_before(patience, tc_multiply(age, SHARES))) {
		tc_time from = tc_max(tc_max(asked_at, waiting_since), kind->counted_until);

		kind->waited = tc_add(kind->waited, tc_until(from, real));
		kind->counted_until = real;
	}

	bool worth = tc_before(tc_max(age, kind->waited), patience) &&
		     tc_before(real, tc_add(waiting_since, tc_multiply(patience, SHARES)));
	kind->ran_out |= !worth;
	return worth;
}

static bool is_answered(uint32_t index, tc_time real)
{
	const struct tc_stream *stream = stream_at(index);

	return !stream ||
	       (stream->phase == TC_AT_REST && !tc_before(real, tc_nanos(stream->lingers_until)));
}

static void unlist(size_t place)
{
	known[open_streams[place]].is_listed = known[open_streams[place]].waited_for = false;
	open_streams[place] = open_streams[--open_count];
}

void tc_replies_drop_answered(void)
{
	for (size_t i = open_count; i-- > 0;)
		if (is_answered(open_streams[i], tc_real_now()))
			unlist(i);
}

/* A long poll asks again the moment that it is answered, which is the same exchange. */
static bool is_given_up(const struct known_stream *one, const struct tc_stream *stream,
			uint32_t phase)
{
	return one->exchange == stream->exchange &&
	       (one->given_up_in == TC_AWAITS_REPLY ||
		(one->given_up_in == TC_MAY_GET_MORE && phase != TC_AWAITS_REPLY));
}

static bool holds_the_clock(uint32_t index, tc_time real)
{
	const struct tc_stream *stream = stream_at(index);
	struct known_stream *one = &known[index];

	/* It came to rest after the threads were read, so look again. */
	if (!stream || is_answered(index, real))
		return true;

	uint32_t phase = stream->phase;
	if (is_given_up(one, stream, phase) ||
	    (!one->waited_for && (one->on_clock = is_on_clock(stream->ends))))
		return false;
	if (is_worth_waiting_for(stream, phase, real))
		return one->waited_for = true;

	/* One that had been open for longer than that before the clock came to it is no news. */
	tc_time overdue = tc_add(tc_nanos(stream->asked_at), tc_store.state.settings.reply_wait);
	if (phase == TC_AWAITS_REPLY && (one->waited_for || tc_before(real, overdue)))
		report_unanswered(index);
	one->exchange = stream->exchange;
	one->given_up_in = phase == TC_AWAITS_REPLY ? TC_AWAITS_REPLY : TC_MAY_GET_MORE;
	return false;
}

static void end_stop(tc_time real)
{
	bool in_vain = false;

	for (struct kind *kind = kinds; kind < kinds + TC_LENGTH(kinds); kind++) {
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
		lost = tc_add(lost, tc_sub(real, waiting_since));
	waiting_since = TC_ZERO;
}

bool tc_replies_awaited(void)
{
	awaited = 0;
	if (open_count == 0 && !tc_positive(waiting_since))
		return false;

	tc_time real = tc_real_now();
	for (size_t i = open_count; i-- > 0;) {
		uint32_t index = open_streams[i];

		if (holds_the_clock(index, real))
			awaited = index + 1;
		else
			unlist(i);
	}
	if (!awaited && tc_positive(waiting_since))
		end_stop(real);
	return awaited;
}

json_t *tc_replies_describe_awaited(void)
{
	return awaited && stream_at(awaited - 1) ? describe(awaited - 1) : NULL;
}

void tc_replies_begin(void)
{
	end_stop(tc_real_now());
	lost = TC_ZERO;
	for (size_t i = 0; i < TC_LENGTH(kinds); i++)
		if (kinds[i].awaits_reply)
			kinds[i].waits_in_vain = 0;
}

tc_time tc_replies_time_lost(void)
{
	return lost;
}

json_t *tc_replies_take_unanswered(void)
{
	json_t *taken = unanswered;

	unanswered = NULL;
	return taken;
}

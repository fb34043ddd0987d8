/* replies.h - programs that look idle, but await a reply from something that is not on the clock.
 */
#ifndef TC_REPLIES_H
#define TC_REPLIES_H

#include "clock/stream.h"
#include "daemon/watch/members.h"

/* What the daemon has established about a slot's stream. */
struct tc_known_stream {
	uint32_t owner, token;
	uint32_t exchange;   /* the one that has been given up on... */
	uint8_t given_up_in; /* ...and in which phase; or TC_AT_REST */
	bool is_listed;	     /* in `open` */
	bool on_clock;	     /* its peer is */
	bool waited_for;     /* its peer is not, at this stop */
};

/* Requests of one kind to one peer, in one phase. A long poll may come back on a new connection
 * each time, so this is what the time limit is kept for. Times are real. */
struct tc_request_kind {
	uint64_t name;
	tc_time last_seen, last_in_vain;
	tc_time waited, counted_until; /* at this stop, while a request was slow */
	unsigned waits_in_vain;	       /* in a row */
	bool awaits_reply;
	bool seen, ran_out; /* at this stop */
};

struct tc_replies {
	const struct tc_store *store;
	const struct tc_members *members;
	TC_ARRAY(struct tc_known_stream) known; /* by the slot's index */
	TC_ARRAY(uint32_t) open;		/* the slots of those that may not be at rest */
	struct tc_request_kind kinds[256];
	struct tc_ends control_socket;
	tc_time waiting_since; /* real: at this stop; or zero */
	tc_time time_lost;     /* real: spent waiting in vain since tc_replies_begin() */
	uint32_t awaited;      /* a slot's index plus one */
	json_t *unanswered;
};

/* A slot of the table has changed, and may be a stream's. */
void tc_replies_note_slot(struct tc_replies *replies, uint32_t index);

/* Before a probe of the threads, which will then see any work that came of those answers. */
void tc_replies_drop_answered(struct tc_replies *replies);

/* After one that found all idle: whether to wait for any reply. It gives up on those that have had
 * their time. */
bool tc_replies_awaited(struct tc_replies *replies);

/* Stops waiting for the one at that place in `open`, whose peer is on the clock on another host. */
void tc_replies_take_as_on_clock(struct tc_replies *replies, size_t place);

/* Who was waited for at that probe: `pid`, `program` and `peer`; or NULL. */
json_t *tc_replies_describe_awaited(struct tc_replies *replies);

/* For an advance: peers that did not answer before get their full time again. */
void tc_replies_begin(struct tc_replies *replies);

/* Those that it has given up on since this was last called, as a list of the same with `times`; or
 * NULL. */
json_t *tc_replies_take_unanswered(struct tc_replies *replies);

#endif

/* protocol.h - what clients and the daemon agree on. docs/protocol.md has the messages. */
#ifndef TC_PROTOCOL_H
#define TC_PROTOCOL_H

#define TC_PROTOCOL_VERSION 1
#define TC_TIMELINE_VERSION 1
#define TC_REQUEST_MAX 65536
#define TC_CONNECTIONS_MAX 1024
#define TC_COSTS_MAX 10

/* A leader is a program that owns a clock's time: only its requests move the clock.
 * These are the names that one kind of leader has in messages and in state.json. */
struct tc_leader_kind {
	const char *title;	/* for people */
	const char *key;	/* of the object that it keeps in the clock's status */
	const char *flag;	/* marks a request as its own; or NULL */
	const char *status_key; /* in state.json */
	/* If it has no flag it serves the clients' requests itself, and the daemon runs this
	 * program from its own directory, with the arguments TC_LEADER_ARGUMENT and the clock's
	 * name. */
	const char *program;
};

#define TC_LEADER_ARGUMENT "lead"

extern const struct tc_leader_kind tc_leader_stripe, tc_leader_hub;
extern const struct tc_leader_kind *const tc_leader_kinds[]; /* all of them, then NULL */

#define TC_EACH_LEADER_KIND(kind)                                                  \
	for (const struct tc_leader_kind *const *next_ = tc_leader_kinds, *(kind); \
	     ((kind) = *next_++);)

/* The clock's directory is locked while the clock is made, revived or deleted. Anyone else who
 * makes a file in it holds this descriptor meanwhile, or the file could keep a deleted clock's
 * directory alive. `path` leads from `dir` to the clock's directory. */
int tc_put_off_deletion(int dir, const char *path);

#endif

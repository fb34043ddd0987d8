/* quiet.h - waking waiters, and telling when all that came of it is over. */
#ifndef TC_QUIET_H
#define TC_QUIET_H

#include "daemon/watch/solo.h"

/* One that has been woken, and has yet to be seen to leave its wait. */
struct tc_woken {
	struct tc_waiter *waiter;
	uint32_t owner, token, state; /* as they were in the wait */
	bool wake_sent, left;
	tc_time since; /* real: when it was woken, left, or last used a processor */
	tc_time cpu_time;
};

struct tc_quiet {
	struct tc_waiters *waiters;
	struct tc_idle *idle;
	struct tc_replies *replies;
	TC_ARRAY(struct tc_woken) woken;
	size_t woken_together;
	struct tc_solo solo;
	bool is_quiet; /* as of the last probe, and nobody has been woken since */
	bool settling; /* the last probe was quiet, and only the settle time is lacking */
	bool awaits_reply;
	tc_time since, last_probe, last_wake; /* real */
	pid_t busy_pid;
	char busy_name[512];
};

/* Wakes one whose deadline has come. It is not quiet until that one has been seen to leave. */
void tc_quiet_wake(struct tc_quiet *quiet, struct tc_waiter *waiter);

/* For one whose deadline is coming, before the table is read again. */
struct tc_woken tc_woken_from(struct tc_waiter *waiter);

/* For one that saw its deadline come, and left its wait unasked. It is followed all the same. */
void tc_quiet_follow(struct tc_quiet *quiet, struct tc_woken one);

/* Whether everyone woken has left their wait, whatever they are doing now. */
bool tc_quiet_all_left(struct tc_quiet *quiet);

/* One probe: everyone woken has left, all is idle, no reply is awaited, and the table has not
 * changed meanwhile. */
bool tc_quiet_probe(struct tc_quiet *quiet);

/* The same, when every probe has said so for the clock's settle time. */
bool tc_quiet_settled(struct tc_quiet *quiet);

/* How long to leave the programs alone before the next probe, having waited since a real instant.
 */
tc_time tc_quiet_pause(struct tc_quiet *quiet, tc_time since);

/* "sleep (pid 12)", for what has kept the last probes from being quiet. */
const char *tc_quiet_name_busy(struct tc_quiet *quiet);

/* The same as `pid`, `program` and maybe `peer`; or NULL if that process has ended. */
json_t *tc_quiet_describe_busy(struct tc_quiet *quiet);

#endif

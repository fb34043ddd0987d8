/* state.h - what a daemon knows that the page does not hold, as it is kept in a clock's files. */
#ifndef TC_STATE_H
#define TC_STATE_H

#include <sys/types.h>

#include "clock/page.h"
#include "protocol/settings.h"
#include "text/problem.h"

#define TC_STATE_FILE "state.json"
#define TC_STATE_VERSION 1

/* How long grace is held back at a time. It is short, so that programs do not miss their grace for
 * long if the daemon dies. */
#define TC_GRACE_HOLD tc_seconds(1)

/* How time moves between advances. */
struct tc_motion {
	enum tc_mode mode;
	double rate;
	tc_time until;
};

struct tc_state {
	struct tc_settings settings; /* as created, but for the leader, which is kept up to date */
	struct tc_motion motion;
	int64_t created; /* real Unix seconds */
	int64_t advances, stops, wakeups;
	char leader_status[24]; /* empty, or what the leader shows in place of "ready" */
	char boot_id[40];	/* real monotonic time means nothing after a reboot */
	pid_t command;		/* of a private clock */
	tc_time command_since;	/* real CLOCK_BOOTTIME, at which it was already running */
};

const char *tc_mode_name(enum tc_mode mode);

struct tc_motion tc_state_first_motion(const struct tc_state *state);

/* Gives a timeline the rates and the grace of a clock in this state, between advances. */
void tc_state_apply(const struct tc_state *state, struct tc_timeline *timeline);

/* Replaces the file whole. Returns 0 or -errno. */
int tc_state_save(int dir, const struct tc_state *state);

/* Returns 0, -ENOENT, -EPROTO if it is damaged, or -ENOTSUP if it is from a later version. */
int tc_state_load(int dir, struct tc_state *state);

#endif

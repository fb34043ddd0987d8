/* local.h - one of our own clocks, through its control socket and its directory. */
#ifndef TC_STRIPE_LOCAL_H
#define TC_STRIPE_LOCAL_H

#include "clock/instant.h"
#include "protocol/client.h"

struct tc_local {
	const char *name;
	int dir;   /* the clock's directory */
	int files; /* TC_STRIPE_DIR in it */
	struct tc_client watch;
};

/* Refuses another user's clock. */
int tc_local_open(struct tc_local *local, const char *name, struct tc_problem *problem);

/* Whether it was deleted, even if a new clock has taken its name. */
bool tc_local_is_gone(const struct tc_local *local);

/* Takes the request's reference, and gives the reply or NULL. Revives a daemon that has died. */
json_t *tc_local_call(const struct tc_local *local, json_t *request, struct tc_problem *problem);

/* The same for an advance, which has events, and which a stop cancels. */
json_t *tc_local_advance(const struct tc_local *local, json_t *request, tc_event_fn *on_event,
			 void *context, struct tc_problem *problem);

/* Merges `stripe`, whose reference it takes, into the status. `status` may be NULL. */
json_t *tc_local_annotate(const struct tc_local *local, const char *status, json_t *stripe,
			  struct tc_problem *problem);

/* Runs a tcctl command on the clock, which restarts its daemon and its mirror if need be. */
int tc_local_revive(const char *name, struct tc_problem *problem);

/* Takes one of the locks of files.h, until the descriptor it returns is closed. Returns -1 with
 * a problem, or -EAGAIN with none if someone has it. */
int tc_local_lock(const struct tc_local *local, const char *file, struct tc_problem *problem);

/* Sleeps for a span of real time, or until `wake_fd` (which may be -1) can be read. Returns false,
 * at once, when the clock is deleted or on a stop. */
bool tc_local_sleep(struct tc_local *local, int wake_fd, tc_time span);

#endif

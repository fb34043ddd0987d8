/* drive.h - takes one of Stripe's clocks to a goal, a hop at a time.
 * Each function returns 0, or -1 with a problem, and shows its progress on stderr. */
#ifndef TC_STRIPE_DRIVE_H
#define TC_STRIPE_DRIVE_H

#include "stripe/goal.h"
#include "stripe/remote.h"

struct tc_drive {
	struct tc_remote *clock;
	int64_t step;	 /* the longest hop, in seconds */
	tc_time timeout; /* real time for a hop */

	/* If set, called whenever the clock has been read. A failure ends the wait. */
	int (*on_read)(void *context, struct tc_problem *problem);
	void *context;

	struct tc_goal goal;
	int64_t target;
	int hops;

	/* Of the hop or wait under way. */
	tc_time began, reported; /* real monotonic time */
	int attempts;
};

/* `step` and `timeout` are durations, or "" for the config file's or the default. */
int tc_drive_start(struct tc_drive *drive, struct tc_remote *clock, const char *step,
		   const char *timeout, struct tc_problem *problem);

/* Reads the clock until it is ready. */
int tc_drive_settle(struct tc_drive *drive, struct tc_problem *problem);

/* Sets the target, counting from where the clock has settled. */
int tc_drive_aim(struct tc_drive *drive, struct tc_goal goal, struct tc_problem *problem);

bool tc_drive_arrived(const struct tc_drive *drive);

/* Returns once the clock is ready at a later time, whoever it was that moved it. */
int tc_drive_hop(struct tc_drive *drive, struct tc_problem *problem);

/* Deletes the clock, waiting out an advance. Leaves Stripe's last answer in *call. */
int tc_drive_delete(struct tc_drive *drive, struct tc_api_call *call, struct tc_problem *problem);

#endif

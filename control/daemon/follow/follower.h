/* follower.h - an advance whose stops a leader chooses, one step at a time. After each the leader
 * is told whether all is idle here, what has been sent and received, and which deadline is next. */
#ifndef TC_FOLLOWER_H
#define TC_FOLLOWER_H

#include "daemon/follow/links.h"
#include "daemon/move/mover.h"

struct tc_step {
	tc_time to;	/* or TC_NEVER, to stay and look */
	bool jump;	/* go there as a jump does */
	bool hold;	/* wake nobody yet, and make no report */
	bool set;	/* move wall time alone, in either direction */
	bool stalled;	/* someone elsewhere has long been busy, and may need a short wait to end */
	json_t *inside; /* its keys are the addresses of peers on the clock; or NULL */
};

struct tc_follower {
	struct tc_mover *mover;
	struct tc_links links;
	bool following;
	json_t *events; /* of the advance, since the last report */
	bool ran;	/* any program, since the links were last reported */
	tc_time last_end;
	/* Of the present step. */
	json_t *inside;
	tc_time began; /* real */
	int scans;
	bool moved;
	bool scanned; /* and nobody has run since */
};

void tc_follower_start(struct tc_follower *follower, struct tc_mover *mover);

/* Ends any earlier advance first. The target may be TC_NEVER. */
void tc_follower_begin(struct tc_follower *follower, struct tc_advance_options options,
		       tc_time target);

/* Returns the fields of the move, or NULL if none was under way. */
json_t *tc_follower_end(struct tc_follower *follower);

/* Returns 0, or -1 with a problem. */
int tc_follower_take_step(struct tc_follower *follower, const struct tc_step *step,
			  struct tc_problem *problem);

/* Between steps, which may be far apart. Returns how long to leave it. */
tc_time tc_follower_stand_by(struct tc_follower *follower);

/* After a step: its report, once all is idle or has had its time. Until then NULL, and *pause is
 * how long to leave it. */
json_t *tc_follower_look(struct tc_follower *follower, tc_time *pause);

#endif

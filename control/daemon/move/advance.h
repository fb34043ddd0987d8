/* advance.h - one advance, ordered or at a jump, done a step at a time. */
#ifndef TC_ADVANCE_H
#define TC_ADVANCE_H

#include "daemon/serve/connection.h"
#include "text/coalescing.h"

struct tc_advance_options {
	bool jump, trace, progress, no_wait;
	bool overrules_coalescing; /* else the clock's own applies */
	struct tc_coalescing coalescing;
	tc_time length;	 /* of a longer advance that this is a part of, or zero */
	tc_time timeout; /* real time without progress, or zero */
};

/* Begins on a paused clock, and will answer *client unless that has become NULL. A target of
 * TC_NEVER is the next deadline. */
void tc_advance_begin(struct tc_connection **client, tc_time target,
		      struct tc_advance_options options);

enum tc_advance_result {
	TC_ADVANCE_GOES_ON,
	TC_ADVANCE_ARRIVED,
	TC_ADVANCE_TIMED_OUT,
	TC_ADVANCE_FOUND_NO_DEADLINE,
	TC_ADVANCE_INTERRUPTED,
};

/* Does what can be done now. If it goes on, *pause is how long to leave it. */
enum tc_advance_result tc_advance_step(tc_time *pause);

/* Ends it where it stands, lets the clock go on as its mode says, and answers the client. */
void tc_advance_end(enum tc_advance_result result);

tc_time tc_advance_target(void);
tc_time tc_advance_last_progress(void); /* real */

/* The reply for a move that woke nobody. */
json_t *tc_advance_report_none(tc_time from);

#endif

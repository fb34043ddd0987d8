/* activity.h - whether those who were woken at a stop did anything: read the date, wrote or sent
 * something, or woke or started anyone. Threads share what their process does. */
#ifndef TC_ACTIVITY_H
#define TC_ACTIVITY_H

#include "daemon/watch/quiet.h"

struct tc_activity_tracker {
	TC_ARRAY(struct tc_waiter *) woken; /* add each just before it is woken */
	uint64_t reviews;
};

/* Once all is quiet again: tells the planner of each of those that cannot be shown to have done
 * nothing, and forgets them all. Returns false if there were some, and nobody on the clock has done
 * more than read the date. */
bool tc_activity_review(struct tc_activity_tracker *tracker, struct tc_planner *planner,
			struct tc_quiet *quiet);

#endif

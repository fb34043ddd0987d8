/* leader.h - a leader that serves the clock's requests itself. The daemon keeps its program
 * running, passes it what clients ask, passes its answers back, and takes the steps that it orders.
 */
#ifndef TC_LEADER_H
#define TC_LEADER_H

#include "daemon/serve/report.h"
#include "daemon/serve/request.h"

struct tc_leader {
	struct tc_mover *mover;
	struct tc_follower follower;
	pid_t pid;
	tc_time next_start;		/* real */
	struct tc_connection *listener; /* has sent `lead`; or NULL */
	struct tc_connection *stepping; /* awaits the report of a step; or NULL */
	TAILQ_HEAD(, tc_ticket) tickets;
	int64_t last_ticket;
};

void tc_leader_start(struct tc_leader *leader, struct tc_mover *mover);

/* Deals with a request if it is for such a leader or from one. Returns whether it was. */
bool tc_leader_takes(struct tc_leader *leader, struct tc_connection *client,
		     const struct tc_request *request);

/* The same for a line of an answer, which is no request. */
bool tc_leader_takes_line(struct tc_connection *connection, const char *line, size_t length);

/* Does what can be done now. Returns how long to leave it. */
tc_time tc_leader_step(struct tc_leader *leader);

/* Ends its advance, and gives it a moment to take its leave. */
void tc_leader_on_delete(struct tc_leader *leader);

#endif

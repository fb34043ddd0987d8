/* jobs.h - the queue of requests that move the clock or change its mode: one at a time, in order.
 */
#ifndef TC_JOBS_H
#define TC_JOBS_H

#include "daemon/serve/request.h"
#include "daemon/serve/subscribers.h"

#define TC_JOBS_MAX 4096

struct tc_jobs {
	struct tc_mover *mover;
	struct tc_subscribers *subscribers;
	TAILQ_HEAD(, tc_queued_job) queue; /* if the clock is advancing, that is for the first */
};

/* Checks the job against the present time, and queues it. It answers the client in due course. */
void tc_jobs_add(struct tc_jobs *jobs, struct tc_connection *client, const struct tc_job *job);

/* Does what can be done now; with no job, that is auto mode's work. Returns how long to leave it.
 */
tc_time tc_jobs_step(struct tc_jobs *jobs);

void tc_jobs_interrupt_all(struct tc_jobs *jobs);

#endif

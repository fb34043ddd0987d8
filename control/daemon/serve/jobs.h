/* jobs.h - the queue of requests that move the clock or change its mode: one at a time, in order.
 */
#ifndef TC_JOBS_H
#define TC_JOBS_H

#include "daemon/move/advance.h"
#include "daemon/store/state.h"
#include "text/duration.h"

#define TC_JOBS_MAX 4096

enum tc_job_kind {
	TC_JOB_ADVANCE_BY,
	TC_JOB_ADVANCE_TO,
	TC_JOB_ADVANCE_NEXT,
	TC_JOB_SET,
	TC_JOB_RESET,
	TC_JOB_CHANGE_MODE,
};

struct tc_job {
	enum tc_job_kind kind;
	struct tc_duration by;
	char to[128]; /* as it was written, since "+1h" counts from when the job's turn comes */
	struct tc_advance_options options;
	struct tc_motion motion;
};

/* Checks the job against the present time, and queues it. It answers the client in due course. */
void tc_jobs_add(struct tc_connection *client, const struct tc_job *job);

/* Does what can be done now. Returns how long to leave it. */
tc_time tc_jobs_step(void);

bool tc_jobs_pending(void);

/* Where the present advance is going, or TC_NEVER. */
tc_time tc_jobs_target(void);

/* The real instant at which it last went on, or TC_NEVER. */
tc_time tc_jobs_busy_since(void);

void tc_jobs_interrupt_all(void);

/* With no job pending. */
void tc_jobs_change_mode(struct tc_motion motion);

#endif

/* request.h - from a line on the socket to a checked request. No state, no I/O. */
#ifndef TC_REQUEST_H
#define TC_REQUEST_H

#include "daemon/follow/follower.h"

#define TC_NESTING_MAX 16

enum tc_op {
	TC_OP_NOW,
	TC_OP_STATUS,
	TC_OP_JOIN,
	TC_OP_ATTACH,
	TC_OP_CANCEL,
	/* From here on, only the owner may. */
	TC_OP_ADVANCE,
	TC_OP_SET,
	TC_OP_RESET,
	TC_OP_FREEZE,
	TC_OP_RESUME,
	TC_OP_WAIT,
	TC_OP_WATCH,
	TC_OP_RECORD,
	TC_OP_DELETE,
	TC_OP_ANNOTATE,
	TC_OP_SETTIME,
	/* From here on, only with a leader that serves requests; and after the first, only for it.
	 */
	TC_OP_DROP,
	TC_OP_LEAD,
	TC_OP_ANSWER,
	TC_OP_FOLLOW,
	TC_OP_STEP,
	TC_OP_UNFOLLOW,
};

enum tc_job_kind {
	TC_JOB_ADVANCE_BY,
	TC_JOB_ADVANCE_TO,
	TC_JOB_ADVANCE_NEXT,
	TC_JOB_SET,
	TC_JOB_RESET,
	TC_JOB_CHANGE_MODE,
};

/* A request that moves the clock or changes its mode. */
struct tc_job {
	enum tc_job_kind kind;
	struct tc_duration by;
	char to[128]; /* as it was written, since "+1h" counts from when the job's turn comes */
	struct tc_advance_options options;
	struct tc_motion motion;
};

struct tc_request {
	json_t *json; /* the caller's to release, also after a failure */
	enum tc_op op;
	struct tc_job job; /* its timeout is also a wait's */
	int64_t sleepers, ticket;
	bool everywhere;     /* for status */
	struct tc_step step; /* its `to` is also where to follow to */
	tc_time wall;	     /* for settime */
	uint32_t member;
	const struct tc_leader_kind *leader_kind; /* whose request it is, or NULL */
	json_t *annotation;			  /* or NULL */
	const char *status;			  /* or NULL */
};

/* Where a job would take wall time from `now`: TC_NEVER if that is not for it to say. Returns 0, or
 * -1 with a problem. */
int tc_job_target(const struct tc_job *job, tc_time now, tc_time *target,
		  struct tc_problem *problem);

/* `now` is the clock's wall time. Returns 0, or -1 with a problem. */
int tc_request_parse(const char *line, size_t length, tc_time now, struct tc_request *request,
		     struct tc_problem *problem);

#endif

#include "hub/requests.h"

#include <stdlib.h>
#include <string.h>

#include "clock/sys.h"
#include "command/shorthand.h"
#include "daemon/base/json_time.h"
#include "hub/drive.h"
#include "hub/stub/stub.h"
#include "hub/survey.h"
#include "text/scan.h"

#define PATIENCE tc_seconds(10)

static json_t *move(struct tc_hub_job *job, const struct tc_request *request)
{
	tc_time target;

	if (!request->job.options.no_wait || request->job.options.jump)
		return tc_drive_move(job, request);
	if (tc_job_target(&request->job, job->position.wall, &target, &job->problem) < 0 ||
	    tc_job_ask(job, "lock", NULL) != TC_WENT_WELL)
		return NULL;
	tc_job_reply(job, tc_advance_report_none(job->position.wall));
	return tc_drive_move(job, request);
}

static json_t *change_mode(struct tc_hub_job *job, const char *mode, json_t *until)
{
	json_t *arguments = json_pack("{s:{s:s,s:o?}}", "mode", "mode", mode, "until", until);

	return tc_job_ask(job, "mode", arguments) == TC_WENT_WELL
		       ? json_copy(json_object_get(job->hub, "shown"))
		       : NULL;
}

static json_t *freeze_or_resume(struct tc_hub_job *job, const struct tc_motion *motion)
{
	if (motion->mode == TC_MODE_RUNNING) {
		tc_problem_set(&job->problem, TC_BAD_INPUT,
			       "clock '%s' is on a hub and has no rate: " TC_HUB_HAS_NO_RATE,
			       job->redis.name);
		return NULL;
	}
	if (tc_job_lock(job, TC_NEVER) != TC_WENT_WELL)
		return NULL;
	return change_mode(job, tc_mode_name(motion->mode), tc_json_time(motion->until));
}

static json_t *reset(struct tc_hub_job *job)
{
	json_t *origin = json_object_get(job->hub, "origin");

	if (tc_drive_set(job, tc_time_at(origin, "start")) != TC_WENT_WELL)
		return NULL;
	return change_mode(job, tc_text_at(origin, "mode"),
			   json_incref(json_object_get(origin, "until")));
}

static json_t *drop(struct tc_hub_job *job, const char *host)
{
	const char *member;
	json_t *name;

	if (tc_text_is(job->hub, "host", host)) {
		tc_problem_set(&job->problem, TC_BAD_INPUT,
			       "%s is this host; 'tcctl delete %s' takes it off the hub", host,
			       job->redis.name);
		return NULL;
	}
	json_object_foreach(json_object_get(job->hub, "members"), member, name)
		if (strcmp(json_string_value(name), host) == 0)
			return tc_membership_remove(job->hub, &job->redis, member, &job->problem) <
					       0
				       ? NULL
				       : json_pack("{s:s}", "dropped", host);
	tc_problem_set(&job->problem, TC_BAD_INPUT,
		       "clock '%s' has no host " TC_QUOTED "; 'tcctl status' lists them",
		       job->redis.name, host);
	return NULL;
}

static json_t *serve(struct tc_hub_job *job, const struct tc_request *request)
{
	switch (request->op) {
	case TC_OP_ADVANCE:
	case TC_OP_SET:
		return move(job, request);
	case TC_OP_RESET:
		return reset(job);
	case TC_OP_FREEZE:
	case TC_OP_RESUME:
		return freeze_or_resume(job, &request->job.motion);
	case TC_OP_WAIT:
		return tc_survey_wait(job, request->sleepers, request->job.options.timeout);
	case TC_OP_RECORD:
		return tc_survey_record(job);
	case TC_OP_DROP:
		return drop(job, tc_text_at(request->json, "host"));
	default:
		return tc_survey_status(job);
	}
}

static int parse(struct tc_hub_job *job, json_t *json, tc_time now, struct tc_request *request)
{
	char *line = json_dumps(json, JSON_COMPACT);
	int rc = tc_request_parse(line, strlen(line), now, request, &job->problem);

	free(line);
	return rc;
}

/* Its times count from the clock's, which takes Redis, which takes its timeout. So it is read
 * twice.
 */
static json_t *open_and_serve(struct tc_hub_job *job, json_t *json)
{
	struct tc_request request;

	parse(job, json, tc_seconds(TC_FIRST_SECOND), &request);
	if (tc_positive(request.job.options.timeout))
		job->patience = tc_min(job->patience, request.job.options.timeout);
	if (request.op == TC_OP_STATUS)
		job->patience = TC_SURVEY_PATIENCE;
	json_decref(request.json);

	tc_problem_set(&job->problem, TC_FAILED, "interrupted");
	if (tc_membership_check(job->hub, job->redis.name, &job->problem) < 0 ||
	    tc_job_open(job) != TC_WENT_WELL || parse(job, json, job->position.wall, &request) < 0)
		return NULL;
	return serve(job, &request);
}

void tc_requests_serve(const char *name, json_t *hub, json_t *clock, struct tc_client *client,
		       json_t *request)
{
	struct tc_hub_job job = { .hub = hub,
				  .client = client,
				  .redis = { .url = tc_text_at(hub, "url"), .name = name },
				  .patience = PATIENCE };

	tc_job_begin(&job);
	if (!request) {
		tc_drive_auto(&job, !tc_text_is(clock, "grace", "0s"));
		return;
	}

	json_t *reply = open_and_serve(&job, request);
	if (job.has_keys)
		tc_job_unlock(&job);
	tc_job_reply(&job, reply);
}

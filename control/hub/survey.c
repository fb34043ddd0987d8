#include "hub/survey.h"

#include <string.h>

#include "clock/sys.h"
#include "command/shorthand.h"
#include "daemon/base/json_time.h"
#include "hub/traffic.h"
#include "text/duration.h"

#define BETWEEN_LOOKS tc_millis(20)
#define BETWEEN_RENEWALS tc_millis(250)

static json_t *own_answer(const struct tc_hub_job *job)
{
	return json_object_get(job->answers, tc_text_at(job->hub, "member"));
}

static int sooner(const void *a, const void *b)
{
	tc_time first = tc_time_at(*(json_t *const *)a, "deadline");
	tc_time second = tc_time_at(*(json_t *const *)b, "deadline");

	return tc_before(second, first) - tc_before(first, second);
}

static int by_host(const void *a, const void *b)
{
	return strcmp(tc_text_at(*(json_t *const *)a, "host"),
		      tc_text_at(*(json_t *const *)b, "host"));
}

static json_t *list_hosts(const struct tc_hub_job *job)
{
	json_t *list = json_array(), *host;
	const char *member;

	json_object_foreach(json_object_get(job->hub, "members"), member, host) {
		json_t *status = json_object_get(job->answers, member);

		json_array_append_new(list,
				      json_pack("{s:O,s:b,s:O?,s:O?}", "host", host, "answers",
						json_object_get(status, "now") != NULL, "now",
						json_object_get(status, "now"), "processes",
						json_object_get(status, "processes")));
	}
	tc_list_sort(list, by_host);
	return list;
}

static json_t *first_busy(const struct tc_hub_job *job)
{
	const char *member;
	json_t *status;

	json_object_foreach(job->answers, member, status) {
		json_t *busy = json_object_get(status, "busy");

		if (json_is_object(busy)) {
			tc_set_text(busy, "host", tc_job_host(job, member));
			return busy;
		}
	}
	return NULL;
}

json_t *tc_survey_status(struct tc_hub_job *job)
{
	job->patience = TC_SURVEY_PATIENCE;
	if (tc_job_poll(job, "status") == TC_CANCELLED || !own_answer(job))
		return NULL;

	json_t *sleepers = tc_job_gather(job, job->answers, "sleepers");
	tc_list_sort(sleepers, sooner);

	json_t *status = json_pack(
		"{s:I,s:I,s:o,s:O?,s:o,s:o}", "processes", (json_int_t)tc_job_sum(job, "processes"),
		"wakeups", (json_int_t)tc_job_sum(job, "wakeups"), "hosts", list_hosts(job), "busy",
		first_busy(job), "drifting", tc_job_gather(job, job->answers, "drifting"),
		"sleepers", sleepers);
	json_object_update(status, json_object_get(job->hub, "shown"));
	return status;
}

struct wait {
	struct tc_traffic traffic;
	int64_t wanted, sleepers;
	tc_time limit; /* real */
};

/* Holding the lock means that no advance is under way, and that nobody else asks the members what
 * has changed. Returns TC_DISTURBED to make way for another job. */
static enum tc_turn wait_under_lock(struct tc_hub_job *job, struct wait *wait)
{
	enum tc_turn turn = tc_job_lock(job, wait->limit);

	tc_traffic_begin(&wait->traffic);
	while (turn == TC_WENT_WELL &&
	       (turn = tc_job_round(job, json_pack("{s:s,s:O}", "do", "step", "inside",
						   wait->traffic.inside))) == TC_WENT_WELL) {
		const bool is_quiet = tc_traffic_is_quiet(&wait->traffic, job->answers,
							  json_object_get(job->hub, "members"));

		wait->sleepers = tc_job_sum(job, "sleepers");
		if (is_quiet && wait->sleepers >= wait->wanted)
			break;
		if (wait->traffic.rounds == 1)
			continue;
		if (tc_before(wait->limit, tc_real_now())) {
			tc_problem_set(&job->problem, TC_TIMED_OUT, "%s", wait->traffic.reason);
			return TC_GAVE_UP;
		}
		if (job->others_wait && (is_quiet || wait->traffic.rounds > 4))
			return TC_DISTURBED;
		if (!tc_job_pause(job,
				  is_quiet || wait->traffic.rounds > 4 ? BETWEEN_LOOKS : TC_ZERO))
			return TC_CANCELLED;
	}
	return turn;
}

json_t *tc_survey_wait(struct tc_hub_job *job, int64_t sleepers, tc_time timeout)
{
	struct wait wait = { .wanted = sleepers,
			     .limit = tc_positive(timeout) ? tc_add(tc_real_now(), timeout)
							   : TC_NEVER };
	struct tc_problem *problem = &job->problem;
	enum tc_turn turn;

	do {
		wait.sleepers = sleepers;
		turn = wait_under_lock(job, &wait);
		tc_job_unlock(job);
	} while (turn == TC_DISTURBED);
	if (turn == TC_WENT_WELL)
		return tc_survey_status(job);

	if (turn == TC_CANCELLED)
		tc_problem_set(problem, TC_FAILED, "interrupted");
	else if (problem->outcome == TC_TIMED_OUT && wait.sleepers < sleepers)
		tc_problem_set(
			problem, TC_TIMED_OUT,
			"timed out after %s with %lld of %lld sleepers on all hosts; only waits "
			"longer than the grace count",
			tc_span_format(timeout).text, (long long)wait.sleepers,
			(long long)sleepers);
	else if (problem->outcome == TC_TIMED_OUT)
		tc_problem_set(problem, TC_TIMED_OUT, "timed out after %s: %s",
			       tc_span_format(timeout).text, problem->text);
	return NULL;
}

static int costlier(const void *a, const void *b)
{
	double first = tc_real_at(*(json_t *const *)a, "real_seconds");
	double second = tc_real_at(*(json_t *const *)b, "real_seconds");

	return (first < second) - (first > second);
}

static json_t *merge_timelines(const struct tc_hub_job *job)
{
	json_t *timelines = json_object(), *answer;
	json_t *merged = json_copy(json_object_get(own_answer(job), "timeline"));
	const char *member;

	json_object_foreach(job->answers, member, answer)
		json_object_set(timelines, member, json_object_get(answer, "timeline"));

	json_t *lanes = tc_job_gather(job, timelines, "lanes");
	tc_list_sort(lanes, costlier);
	json_object_set_new(merged, "lanes", lanes);
	json_decref(timelines);
	return json_pack("{s:o}", "timeline", merged);
}

/* The order is repeated, for those that join meanwhile. A silent member's lanes are left out: the
 * advance that it spoils is the one to name it. */
json_t *tc_survey_record(struct tc_hub_job *job)
{
	job->patience = TC_SURVEY_PATIENCE;
	tc_job_poll(job, "record");
	if (!own_answer(job) || json_object_get(own_answer(job), "error"))
		return NULL;
	tc_job_event(job, json_pack("{s:s,s:o}", "event", "recording", "now",
				    tc_json_time(job->position.wall)));
	while (tc_job_pause(job, BETWEEN_RENEWALS))
		tc_job_poll(job, "record");

	job->is_ending = true;
	tc_problem_set(&job->problem, TC_FAILED, "the recording was lost when tcctl-hub restarted");
	tc_job_poll(job, "timeline");
	return merge_timelines(job);
}

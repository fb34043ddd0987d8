#include "daemon/serve/jobs.h"

#include <stdlib.h>

#include "daemon/move/automatic.h"
#include "daemon/serve/report.h"
#include "daemon/serve/subscribers.h"
#include "daemon/store/page_writer.h"
#include "daemon/store/store.h"
#include "text/moment.h"

struct queued {
	TAILQ_ENTRY(queued) in_queue;
	struct tc_connection *client; /* NULL once it has been answered */
	struct tc_job job;
};

static TAILQ_HEAD(, queued) queue = TAILQ_HEAD_INITIALIZER(queue);
static size_t queue_length;
static struct queued *advancing;

bool tc_jobs_pending(void)
{
	return queue_length > 0;
}

tc_time tc_jobs_target(void)
{
	return advancing ? tc_advance_target() : TC_NEVER;
}

tc_time tc_jobs_busy_since(void)
{
	return advancing ? tc_advance_last_progress() : TC_NEVER;
}

/* It leaves the queue before it is answered, so that the reply shows the clock as ready. */
static void unqueue(struct queued *one)
{
	TAILQ_REMOVE(&queue, one, in_queue);
	queue_length--;
}

static void end_advance(enum tc_advance_result result)
{
	struct queued *ended = advancing;

	advancing = NULL;
	unqueue(ended);
	tc_advance_end(result);
	free(ended);
	tc_subscribers_tell();
}

static void interrupt(struct queued *one)
{
	if (one == advancing) {
		end_advance(TC_ADVANCE_INTERRUPTED);
		return;
	}
	unqueue(one);
	if (one->client)
		tc_connection_refuse(
			one->client, "interrupted",
			"interrupted while it waited for an earlier advance; it changed nothing");
	free(one);
}

static void cancel(struct tc_connection *client)
{
	struct queued *one = TAILQ_FIRST(&queue);

	while (one->client != client)
		one = TAILQ_NEXT(one, in_queue);
	interrupt(one);
}

void tc_jobs_interrupt_all(void)
{
	for (struct queued *one = TAILQ_FIRST(&queue), *next; one; one = next) {
		next = TAILQ_NEXT(one, in_queue);
		interrupt(one);
	}
	tc_automatic_suspend();
}

/* Where the job would take wall time from `now`: TC_NEVER if that is not for it to say. */
static int target_of(const struct tc_job *job, tc_time now, tc_time *target,
		     struct tc_problem *problem)
{
	*target = TC_NEVER;
	if (job->kind == TC_JOB_ADVANCE_BY)
		return tc_duration_add(now, job->by, target, problem);
	if (job->kind != TC_JOB_ADVANCE_TO && job->kind != TC_JOB_SET)
		return 0;
	if (tc_moment_parse(job->to, now, target, problem) < 0)
		return -1;
	if (!tc_before(*target, now))
		return 0;
	if (tc_store.state.settings.leader)
		return tc_problem_set(
			problem, TC_BAD_INPUT,
			"'%s' is before the clock's %s, and Stripe's clocks cannot go back",
			job->to, tc_moment_format(now).text);
	if (job->kind == TC_JOB_ADVANCE_TO)
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "'%s' is before the clock's %s, and an advance only goes "
				      "forward; try 'tcctl set %s'",
				      job->to, tc_moment_format(now).text,
				      tc_moment_format(*target).text);
	return 0;
}

void tc_jobs_add(struct tc_connection *client, const struct tc_job *job)
{
	tc_time now = tc_page_writer_now().at[TC_WALL], target;
	struct tc_problem problem;

	/* Behind another job it may be right by the time its turn comes. */
	bool checkable = !tc_jobs_pending() || job->options.no_wait;
	if (checkable && target_of(job, now, &target, &problem) < 0) {
		tc_connection_refuse(client, "bad_request", "%s", problem.text);
		return;
	}

	struct queued *one = queue_length < TC_JOBS_MAX ? malloc(sizeof(*one)) : NULL;
	if (!one) {
		tc_connection_refuse(client, "failed", "a clock queues at most %d advances",
				     TC_JOBS_MAX);
		return;
	}
	*one = (struct queued){ .client = client, .job = *job };
	TAILQ_INSERT_TAIL(&queue, one, in_queue);
	queue_length++;
	client->cancel = cancel;
	if (job->options.no_wait && !job->options.jump) {
		one->client = NULL;
		tc_connection_reply(client, tc_advance_report_none(now));
	}
}

void tc_jobs_change_mode(struct tc_motion motion)
{
	tc_automatic_suspend();
	tc_store.state.motion = motion;
	tc_store_save();
	tc_waiters_notify(tc_page_writer_resume() ? TC_WAKE_ALL : TC_WAKE_GRACED_TOO);
}

static void set_wall(tc_time wall)
{
	tc_page_writer_set_wall(wall);
	tc_waiters_notify(TC_WAKE_ALL);
}

static void reset(void)
{
	struct tc_state *state = &tc_store.state;

	state->advances = state->stops = state->wakeups = 0;
	tc_page_writer_pause();
	tc_page_writer_set_wall(state->settings.at);
	tc_jobs_change_mode(tc_state_first_motion(state));
	tc_waiters_notify(TC_WAKE_ALL);
}

/* Does a job that takes no time, and returns its reply. */
static json_t *do_at_once(const struct tc_job *job, tc_time now, tc_time target)
{
	if (job->kind == TC_JOB_SET) {
		set_wall(target);
		return tc_advance_report_none(now);
	}
	if (job->kind == TC_JOB_RESET)
		reset();
	else
		tc_jobs_change_mode(job->motion);
	return tc_report_clock();
}

static void begin(struct queued *one)
{
	const struct tc_job *job = &one->job;
	bool may_advance = job->kind != TC_JOB_RESET && job->kind != TC_JOB_CHANGE_MODE;
	struct tc_problem problem;
	tc_time target;

	tc_automatic_suspend();
	tc_waiters_sweep();
	bool was_running = may_advance && tc_page_writer_pause();
	tc_time now = tc_page_writer_now().at[TC_WALL];
	bool valid = target_of(job, now, &target, &problem) == 0;

	if (valid && may_advance && !tc_before(target, now)) {
		advancing = one;
		if (was_running)
			tc_waiters_notify(TC_WAKE_ALL);
		tc_advance_begin(&one->client, target, job->options);
		return;
	}

	if (may_advance)
		tc_waiters_notify(tc_page_writer_resume() ? TC_WAKE_ALL : TC_WAKE_GRACED_TOO);
	unqueue(one);
	json_t *reply = valid ? do_at_once(job, now, target) : NULL;
	if (one->client && reply)
		tc_connection_reply(one->client, json_incref(reply));
	else if (one->client)
		tc_connection_refuse(one->client, "bad_request", "%s", problem.text);
	json_decref(reply);
	free(one);
}

tc_time tc_jobs_step(void)
{
	tc_time pause = TC_ZERO;

	if (!tc_jobs_pending())
		return tc_automatic_step();
	if (!advancing) {
		begin(TAILQ_FIRST(&queue));
		tc_subscribers_tell();
		return TC_ZERO;
	}

	enum tc_advance_result result = tc_advance_step(&pause);
	if (result != TC_ADVANCE_GOES_ON)
		end_advance(result);
	return pause;
}

#include "daemon/serve/jobs.h"

#include <stdlib.h>

#include "text/moment.h"

struct tc_queued_job {
	TAILQ_ENTRY(tc_queued_job) in_queue;
	struct tc_connection *client; /* NULL once it has been answered */
	struct tc_job job;
};

/* It leaves the queue before it is answered, so that the reply shows the clock as ready. Returns
 * its client. */
static struct tc_connection *finish(struct tc_jobs *jobs, struct tc_queued_job *one)
{
	struct tc_connection *client = one->client;

	TAILQ_REMOVE(&jobs->queue, one, in_queue);
	jobs->mover->queued--;
	free(one);
	return client;
}

/* With the clock, and the fields of `more`, which may be NULL. */
static void reply(const struct tc_jobs *jobs, struct tc_connection *client, json_t *more)
{
	json_t *clock = tc_report_clock(jobs->mover);

	json_object_update_new(clock, more);
	tc_connection_reply(client, clock);
}

static void end_advance(struct tc_jobs *jobs, enum tc_advance_result result)
{
	static const char *const codes[] = { [TC_ADVANCE_TIMED_OUT] = "timeout",
					     [TC_ADVANCE_FOUND_NO_DEADLINE] = "failed",
					     [TC_ADVANCE_INTERRUPTED] = "interrupted" };
	struct tc_advance *advance = &jobs->mover->advance;
	/* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): it misses that a removal changes the head */
	struct tc_connection *client = finish(jobs, TAILQ_FIRST(&jobs->queue));
	struct tc_problem problem;

	jobs->mover->advancing = false;
	tc_advance_end(advance, result);
	if (client && result == TC_ADVANCE_ARRIVED) {
		reply(jobs, client, tc_advance_report(advance));
	} else if (client) {
		tc_advance_explain(advance, result, &problem);
		tc_connection_refuse(client, codes[result], "%s", problem.text);
	}
	tc_subscribers_notify(jobs->subscribers);
}

static void interrupt(struct tc_jobs *jobs, struct tc_queued_job *one)
{
	if (jobs->mover->advancing && one == TAILQ_FIRST(&jobs->queue)) {
		end_advance(jobs, TC_ADVANCE_INTERRUPTED);
		return;
	}

	struct tc_connection *client = finish(jobs, one);
	if (client)
		tc_connection_refuse(
			client, "interrupted",
			"interrupted while it waited for an earlier advance; it changed nothing");
}

static void cancel(struct tc_connection *client)
{
	struct tc_jobs *jobs = client->pending;
	struct tc_queued_job *one = TAILQ_FIRST(&jobs->queue);

	while (one->client != client)
		one = TAILQ_NEXT(one, in_queue);
	interrupt(jobs, one);
}

void tc_jobs_interrupt_all(struct tc_jobs *jobs)
{
	for (struct tc_queued_job *one = TAILQ_FIRST(&jobs->queue), *next; one; one = next) {
		next = TAILQ_NEXT(one, in_queue);
		interrupt(jobs, one);
	}
	tc_automatic_suspend(&jobs->mover->automatic);
}

static int target_of(const struct tc_settings *settings, const struct tc_job *job, tc_time now,
		     tc_time *target, struct tc_problem *problem)
{
	int rc = tc_job_target(job, now, target, problem);

	if (settings->leader && tc_before(*target, now))
		return tc_problem_set(
			problem, TC_BAD_INPUT,
			"'%s' is before the clock's %s, and %s's clocks cannot go back", job->to,
			tc_moment_format(now).text, settings->leader_kind->title);
	return rc;
}

void tc_jobs_add(struct tc_jobs *jobs, struct tc_connection *client, const struct tc_job *job)
{
	struct tc_mover *mover = jobs->mover;
	tc_time now = tc_stepper_wall(&mover->stepper), target;
	struct tc_problem problem;

	/* Behind another job it may be right by the time its turn comes. */
	bool checkable = mover->queued == 0 || job->options.no_wait;
	if (checkable &&
	    target_of(&mover->stepper.store->state.settings, job, now, &target, &problem) < 0) {
		tc_connection_refuse(client, "bad_request", "%s", problem.text);
		return;
	}

	struct tc_queued_job *one = mover->queued < TC_JOBS_MAX ? malloc(sizeof(*one)) : NULL;
	if (!one) {
		tc_connection_refuse(client, "failed", "a clock queues at most %d advances",
				     TC_JOBS_MAX);
		return;
	}
	*one = (struct tc_queued_job){ .client = client, .job = *job };
	TAILQ_INSERT_TAIL(&jobs->queue, one, in_queue);
	mover->queued++;
	client->cancel = cancel;
	client->pending = jobs;
	if (job->options.no_wait && !job->options.jump) {
		one->client = NULL;
		reply(jobs, client, tc_advance_report_none(now));
	}
}

static void send_event(void *client, const char *name, json_t *event)
{
	tc_connection_event(client, name, event);
}

/* A job that takes no time. */
static void do_at_once(struct tc_mover *mover, const struct tc_job *job, tc_time target)
{
	if (job->kind == TC_JOB_SET)
		tc_mover_set_wall(mover, target);
	else if (job->kind == TC_JOB_RESET)
		tc_mover_reset(mover);
	else
		tc_mover_change_mode(mover, job->motion);
}

static void begin(struct tc_jobs *jobs, struct tc_queued_job *one)
{
	struct tc_mover *mover = jobs->mover;
	struct tc_stepper *stepper = &mover->stepper;
	const struct tc_job *job = &one->job;
	bool may_advance = job->kind != TC_JOB_RESET && job->kind != TC_JOB_CHANGE_MODE;
	struct tc_problem problem;
	tc_time target;

	tc_automatic_suspend(&mover->automatic);
	tc_waiters_sweep(&stepper->watch->waiters);
	bool was_running = may_advance && tc_page_writer_pause(stepper->page);
	tc_time now = tc_stepper_wall(stepper);
	bool valid = target_of(&stepper->store->state.settings, job, now, &target, &problem) == 0;

	if (valid && may_advance && !tc_before(target, now)) {
		mover->advancing = true;
		mover->advance = (struct tc_advance){ .stepper = stepper,
						      .options = job->options,
						      .on_event = one->client ? send_event : NULL,
						      .context = one->client };
		if (was_running)
			tc_waiters_notify(&stepper->watch->waiters, TC_WAKE_ALL);
		tc_advance_begin(&mover->advance, target);
		return;
	}

	if (may_advance)
		tc_stepper_resume(stepper);
	if (valid)
		do_at_once(mover, job, target);

	struct tc_connection *client = finish(jobs, one);
	if (client && valid)
		reply(jobs, client, may_advance ? tc_advance_report_none(now) : NULL);
	else if (client)
		tc_connection_refuse(client, "bad_request", "%s", problem.text);
}

tc_time tc_jobs_step(struct tc_jobs *jobs)
{
	tc_time pause = TC_ZERO;

	if (TAILQ_EMPTY(&jobs->queue))
		return tc_automatic_step(&jobs->mover->automatic);
	if (!jobs->mover->advancing) {
		begin(jobs, TAILQ_FIRST(&jobs->queue));
		tc_subscribers_notify(jobs->subscribers);
		return TC_ZERO;
	}

	enum tc_advance_result result = tc_advance_step(&jobs->mover->advance, &pause);
	if (result != TC_ADVANCE_GOES_ON)
		end_advance(jobs, result);
	return pause;
}

#include "stripe/drive.h"

#include "clock/sys.h"
#include "stripe/pace.h"
#include "stripe/stop.h"
#include "stripe/values.h"
#include "text/moment.h"

#define DEFAULT_TIMEOUT "10m"
#define REPORT_SECONDS 5
#define ANY_TIME INT64_MIN

static int parse_setting(const char *given, const char *key, const char *fallback, tc_time *span,
			 struct tc_problem *problem)
{
	const char *text = *given ? given : tc_text_or(tc_account_config(), key, fallback);

	*span = TC_NEVER;
	return text ? tc_span_parse(text, span, problem) : 0;
}

int tc_drive_start(struct tc_drive *drive, struct tc_remote *clock, const char *step,
		   const char *timeout, struct tc_problem *problem)
{
	tc_time span;

	*drive = (struct tc_drive){ .clock = clock };
	if (parse_setting(step, "step", NULL, &span, problem) < 0 ||
	    parse_setting(timeout, "timeout", DEFAULT_TIMEOUT, &drive->timeout, problem) < 0)
		return -1;
	if (span.sec == 0 || span.nsec != 0)
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "Stripe moves by whole seconds, so a step of %s will not do; "
				      "try 1d",
				      tc_span_format(span).text);
	drive->step = span.sec;
	if (!tc_positive(drive->timeout))
		drive->timeout = TC_NEVER;
	return 0;
}

static void begin(struct tc_drive *drive)
{
	drive->began = drive->reported = tc_real_now();
	drive->attempts = 0;
}

static tc_time time_left(const struct tc_drive *drive)
{
	return tc_until(tc_real_now(), tc_add(drive->began, drive->timeout));
}

/* A server that has gone silent must not take us far past the deadline. */
static tc_time request_timeout(const struct tc_drive *drive)
{
	return tc_max(time_left(drive), tc_seconds(1));
}

static struct tc_text time_spent(const struct tc_drive *drive)
{
	tc_time spent = tc_sub(tc_real_now(), drive->began);

	spent.nsec -= spent.nsec % (TC_NSEC / 10);
	return tc_span_format(spent);
}

static int give_up(const struct tc_drive *drive, enum tc_outcome outcome, const char *what,
		   const char *advice, struct tc_problem *problem)
{
	return tc_problem_set(problem, outcome, "%s %s (last status %s, %d attempt%s in %s); %s",
			      what, drive->clock->id, drive->clock->status, drive->attempts,
			      drive->attempts == 1 ? "" : "s", time_spent(drive).text, advice);
}

static int interrupted(const struct tc_drive *drive, struct tc_problem *problem)
{
	return give_up(drive, TC_FAILED, "interrupted while waiting for Stripe's",
		       "Stripe will finish any hop that it has begun", problem);
}

/* `failure` is what went wrong with the last request, or NULL. */
static int pause_after(struct tc_drive *drive, int tries, const char *failure,
		       struct tc_problem *problem)
{
	tc_time pause = tc_min(tc_pace_poll(tries, tc_pace_luck()), time_left(drive));

	if (!tc_positive(pause))
		return give_up(drive, TC_TIMED_OUT, "timed out waiting for Stripe's",
			       failure ? failure : "Stripe carries on, and --timeout allows longer",
			       problem);
	if (tc_sub(tc_real_now(), drive->reported).sec >= REPORT_SECONDS) {
		drive->reported = tc_real_now();
		tc_tell_user("still waiting for Stripe after %s: %s", time_spent(drive).text,
			     failure ? failure : drive->clock->status);
	}
	return tc_stop_sleep(tc_max(pause, TC_PACE_FLOOR)) ? 0 : interrupted(drive, problem);
}

/* Polls until the clock is ready, at `least` or later. An outage is waited out only once Stripe is
 * known to be at work: otherwise a wrong address would take ten minutes to report. */
static int await_ready(struct tc_drive *drive, int64_t least, struct tc_problem *problem)
{
	struct tc_remote *clock = drive->clock;
	bool at_work = least != ANY_TIME;

	for (int polls = 1;; polls++) {
		struct tc_api_call call = { .is_poll = at_work, .timeout = request_timeout(drive) };
		bool read = tc_remote_read(clock, &call, problem) == 0;

		drive->attempts += call.attempts;
		if (tc_stop_requested())
			return interrupted(drive, problem);
		/* pause_after() is what reports a deadline that has passed. */
		at_work |= call.status == TC_HTTP_TOO_MANY || !tc_positive(time_left(drive));
		if (!read && !(call.may_pass && at_work))
			return -1;
		if (read && drive->on_read && drive->on_read(drive->context, problem) < 0)
			return -1;
		if (read && tc_remote_is(clock, "internal_failure"))
			return give_up(drive, TC_FAILED, "Stripe failed to advance",
				       "such a clock cannot move again, so make a new one",
				       problem);
		if (read && tc_remote_is(clock, "ready") && clock->frozen_time >= least)
			return 0;
		if (pause_after(drive, polls, read ? NULL : problem->text, problem) < 0)
			return -1;
		at_work = true;
	}
}

int tc_drive_settle(struct tc_drive *drive, struct tc_problem *problem)
{
	begin(drive);
	return await_ready(drive, ANY_TIME, problem);
}

int tc_drive_aim(struct tc_drive *drive, struct tc_goal goal, struct tc_problem *problem)
{
	drive->goal = goal;
	return tc_goal_resolve(goal, drive->clock->frozen_time, &drive->target, problem);
}

bool tc_drive_arrived(const struct tc_drive *drive)
{
	return drive->clock->frozen_time >= drive->target;
}

struct hop {
	int64_t from, to;
	struct tc_api_call call;
	struct tc_problem refusal;
	int rebuffs;	  /* how often Stripe has said "not now" */
	bool may_be_ours; /* an attempt went unanswered, and Stripe may have acted on it */
};

/* Someone else got in first. If none of our hops has happened, "by 1d" counts from theirs. */
static int accept_move(struct tc_drive *drive, const struct hop *hop, struct tc_problem *problem)
{
	drive->hops += hop->may_be_ours;
	if (drive->hops > 0 || *drive->goal.to)
		return 0;
	return tc_drive_aim(drive, drive->goal, problem);
}

static int shorten(struct tc_drive *drive, struct hop *hop, struct tc_problem *problem)
{
	bool guessed;

	hop->to = tc_pace_shorter_hop(hop->refusal.text, hop->from, hop->to, &guessed);
	if (hop->call.status != TC_HTTP_BAD_REQUEST || hop->to == hop->from)
		return give_up(drive, TC_FAILED, "cannot advance", hop->refusal.text, problem);
	if (guessed)
		drive->step = hop->to - hop->from;
	hop->call.key = tc_api_new_key();
	return 0;
}

/* Returns 1 to try again. A refusal is judged by its HTTP status and by what the clock then does,
 * as Stripe documents none of their texts. */
static int recover(struct tc_drive *drive, struct hop *hop, struct tc_problem *problem)
{
	bool not_now = hop->call.status == TC_HTTP_TOO_MANY;

	hop->may_be_ours |= hop->call.attempts > 1 || hop->call.status / 100 != 4;
	if (not_now && pause_after(drive, ++hop->rebuffs, hop->refusal.text, problem) < 0)
		return -1;
	if (await_ready(drive, ANY_TIME, problem) < 0)
		return -1;
	if (drive->clock->frozen_time != hop->from)
		return accept_move(drive, hop, problem);
	if (!not_now)
		return shorten(drive, hop, problem) < 0 ? -1 : 1;
	/* Under this key, the rebuff is all that we would ever hear. */
	if (hop->call.was_replayed)
		hop->call.key = tc_api_new_key();
	return 1;
}

int tc_drive_hop(struct tc_drive *drive, struct tc_problem *problem)
{
	struct hop hop = { .from = drive->clock->frozen_time, .call.key = tc_api_new_key() };
	int rc;

	hop.to = drive->target - hop.from > drive->step ? hop.from + drive->step : drive->target;
	begin(drive);
	do {
		if (tc_stop_requested())
			return interrupted(drive, problem);
		hop.call.timeout = request_timeout(drive);
		rc = tc_remote_advance(drive->clock, hop.to, &hop.call, &hop.refusal);
		drive->attempts += hop.call.attempts;
		if (rc == 0) {
			tc_tell_user("hop %d: Stripe is advancing %s to %s", ++drive->hops,
				     drive->clock->id, tc_moment_format(tc_seconds(hop.to)).text);
			return await_ready(drive, hop.to, problem);
		}
		if (hop.call.status / 100 == 2) {
			*problem = hop.refusal;
			return -1;
		}
	} while ((rc = recover(drive, &hop, problem)) > 0);
	return rc;
}

int tc_drive_delete(struct tc_drive *drive, struct tc_api_call *call, struct tc_problem *problem)
{
	begin(drive);
	for (int tries = 1;; tries++) {
		*call = (struct tc_api_call){ .timeout = request_timeout(drive) };
		if (tc_remote_delete(drive->clock, call, problem) == 0)
			return 0;
		drive->attempts += call->attempts;
		if (call->status != TC_HTTP_TOO_MANY ||
		    pause_after(drive, tries, problem->text, problem) < 0)
			return -1;
	}
}

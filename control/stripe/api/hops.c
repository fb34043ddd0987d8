#include "stripe/api/hops.h"

#include <stdlib.h>
#include <string.h>

#include "clock/sys.h"
#include "command/interrupt.h"
#include "command/shorthand.h"
#include "command/show.h"
#include "stripe/stub/settings.h"
#include "text/moment.h"

#define REPORT_SECONDS 5
#define ANY_TIME INT64_MIN

static int check_key(const char *key, struct tc_problem *problem)
{
	size_t most = sizeof(struct tc_idempotency_key) - 1;

	if (strlen(key) > most)
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "--idempotency-key may have at most %zu characters", most);
	if (tc_stripe_header_check(key, problem) < 0)
		return tc_problem_set(problem, TC_BAD_INPUT, "--idempotency-key: %s",
				      problem->text);
	return 0;
}

int tc_hops_init(struct tc_hops *hops, struct tc_remote *clock, const struct tc_values *options,
		 struct tc_problem *problem)
{
	const char *step = options->of[TC_OPT_STEP];

	*hops = (struct tc_hops){ .clock = clock,
				  .step.span = TC_NEVER,
				  .patience = tc_patience_for(options),
				  .leaves_last_hop = tc_values_has(options, TC_OPT_NO_WAIT),
				  .key = options->of[TC_OPT_IDEMPOTENCY_KEY] };
	if (hops->key && check_key(hops->key, problem) < 0)
		return -1;
	if (!step)
		step = tc_text_or(tc_account_config(), "step", NULL);
	return step ? tc_stripe_step_parse(step, &hops->step, problem) : 0;
}

/* Of the hop or wait under way. */
static struct tc_effort *effort_of(const struct tc_hops *hops)
{
	return &hops->clock->account->effort;
}

static void begin(struct tc_hops *hops)
{
	hops->reported = tc_real_now();
	*effort_of(hops) = (struct tc_effort){ .began = hops->reported };
}

static tc_time time_left(const struct tc_hops *hops)
{
	return tc_until(tc_real_now(), tc_add(effort_of(hops)->began, hops->patience.timeout));
}

/* A server that has gone silent must not take us far past the deadline. */
static tc_time request_timeout(const struct tc_hops *hops)
{
	return tc_max(time_left(hops), tc_seconds(1));
}

static struct tc_text time_spent(const struct tc_hops *hops)
{
	tc_time spent = tc_sub(tc_real_now(), effort_of(hops)->began);

	spent.nsec -= spent.nsec % (TC_NSEC / 10);
	return tc_span_format(spent);
}

static int fail_wait(const struct tc_hops *hops, const char *kind, const char *what,
		     const char *advice, struct tc_problem *problem)
{
	struct tc_effort *effort = effort_of(hops);

	effort->fault = kind;
	return tc_problem_set(problem, strcmp(kind, "timeout") == 0 ? TC_TIMED_OUT : TC_FAILED,
			      "%s %s (last status %s, %s in %s); %s", what, hops->clock->id,
			      hops->clock->status, tc_shown_count(effort->attempts, "attempt").text,
			      time_spent(hops).text, advice);
}

static int interrupted(const struct tc_hops *hops, struct tc_problem *problem)
{
	return fail_wait(hops, "interrupted", "interrupted while waiting for Stripe's",
			 "Stripe will finish any hop that it has begun", problem);
}

/* `failure` is what went wrong with the last request, or NULL. */
static int pause_after(struct tc_hops *hops, int tries, const char *failure,
		       struct tc_problem *problem)
{
	struct tc_pace pace = hops->patience.pace;
	tc_time pause = tc_min(tc_backoff_poll(pace, tries, tc_backoff_jitter()), time_left(hops));

	if (!tc_positive(pause))
		return fail_wait(hops, "timeout", "timed out waiting for Stripe's",
				 failure ? failure
					 : "Stripe carries on, and --timeout allows longer",
				 problem);
	if (tc_sub(tc_real_now(), hops->reported).sec >= REPORT_SECONDS) {
		hops->reported = tc_real_now();
		tc_show_message("still waiting for Stripe after %s: %s", time_spent(hops).text,
				failure ? failure : hops->clock->status);
	}
	return tc_interruptible_sleep(tc_max(pause, pace.first)) ? 0 : interrupted(hops, problem);
}

/* Polls until the clock is ready, at `least` or later. An outage is waited out only once Stripe is
 * known to be at work: otherwise a wrong address would take ten minutes to report. */
static int await_ready(struct tc_hops *hops, int64_t least, struct tc_problem *problem)
{
	struct tc_remote *clock = hops->clock;
	bool retry_outages = least != ANY_TIME;

	for (int polls = 1;; polls++) {
		struct tc_api_call call = { .is_poll = retry_outages,
					    .timeout = request_timeout(hops) };
		bool read = tc_remote_read(clock, &call, problem) == 0;

		if (tc_interrupted())
			return interrupted(hops, problem);
		/* pause_after() is what reports a deadline that has passed. */
		retry_outages |= call.status == TC_HTTP_TOO_MANY || !tc_positive(time_left(hops));
		if (!read && !(call.is_transient && retry_outages))
			return -1;
		if (read && hops->on_read && hops->on_read(hops->context, problem) < 0)
			return -1;
		if (read && tc_remote_is(clock, "internal_failure"))
			return fail_wait(hops, "internal_failure", "Stripe failed to advance",
					 "such a clock cannot move again, so make a new one",
					 problem);
		if (read && tc_remote_is(clock, "ready") && clock->frozen_time >= least)
			return 0;
		if (pause_after(hops, polls, read ? NULL : problem->text, problem) < 0)
			return -1;
		retry_outages = true;
	}
}

int tc_hops_await_ready(struct tc_hops *hops, struct tc_problem *problem)
{
	begin(hops);
	return await_ready(hops, ANY_TIME, problem);
}

int tc_hops_set_target(struct tc_hops *hops, struct tc_target requested, struct tc_problem *problem)
{
	hops->requested = requested;
	return tc_target_resolve(requested, hops->clock->frozen_time, &hops->target, problem);
}

bool tc_hops_done(const struct tc_hops *hops)
{
	return hops->has_left || hops->clock->frozen_time >= hops->target;
}

struct hop {
	int64_t from, to;
	struct tc_api_call call;
	struct tc_problem refusal;
	int rate_limits;    /* how often Stripe has said "not now" */
	bool may_be_ours;   /* an attempt went unanswered, and Stripe may have acted on it */
	bool was_shortened; /* so the key may have been spent on the longer one */
};

/* The user's key is offered until Stripe has it, since it may forget a request that it refuses. */
static struct tc_idempotency_key next_key(const struct tc_hops *hops)
{
	struct tc_idempotency_key key = tc_api_new_key();

	if (hops->key)
		snprintf(key.text, sizeof(key.text), "%s", hops->key);
	return key;
}

/* Someone else got in first. If none of our hops has happened, "by 1d" counts from theirs. */
static int accept_move(struct tc_hops *hops, const struct hop *hop, struct tc_problem *problem)
{
	hops->count += hop->may_be_ours;
	if (hop->may_be_ours)
		hops->key = NULL;
	if (hops->count > 0 || *hops->requested.to)
		return 0;
	return tc_hops_set_target(hops, hops->requested, problem);
}

/* Stripe documents neither the wording nor an error code, hence the fallback. */
int64_t tc_hops_shorter(const char *message, int64_t from, int64_t to, bool *guessed)
{
	static const char phrase[] = "advance it up to ";
	const char *found = strstr(message, phrase);
	int64_t limit = found ? strtoll(found + strlen(phrase), NULL, 10) : from;

	*guessed = limit <= from || limit >= to;
	return *guessed ? from + (to - from) / 2 : limit;
}

static int shorten(struct tc_hops *hops, struct hop *hop, struct tc_problem *problem)
{
	bool guessed;

	hop->to = tc_hops_shorter(hop->refusal.text, hop->from, hop->to, &guessed);
	if (hop->call.status != TC_HTTP_BAD_REQUEST || hop->to == hop->from)
		return fail_wait(hops, tc_api_fault(&hop->call), "cannot advance",
				 hop->refusal.text, problem);
	if (guessed)
		hops->step = (struct tc_duration){ .span = tc_seconds(hop->to - hop->from) };
	hop->was_shortened = true;
	hop->call.key = next_key(hops);
	return 0;
}

/* Returns 1 to try again with a key of our own. */
static int give_up_key(struct tc_hops *hops, struct hop *hop)
{
	hops->key = NULL;
	hop->call.key = next_key(hops);
	return 1;
}

/* An earlier command had the user's key. If it did just what is asked now, that is done. */
static int accept_repeat(struct tc_hops *hops, struct hop *hop, struct tc_problem *problem)
{
	int64_t from, target;

	if (tc_remote_recall_advance(hops->clock, &hop->call, &from) &&
	    tc_target_resolve(hops->requested, from, &target, problem) == 0 &&
	    target == hop->from) {
		tc_show_message("this advance was made before under the same key");
		hops->target = target;
		return 0;
	}
	return fail_wait(hops, "idempotency_error", "nothing was done to",
			 "an earlier request had this --idempotency-key; to go on from there, use "
			 "--to and a new key",
			 problem);
}

/* Returns 1 to try again. A refusal is judged by its HTTP status and by what the clock then does,
 * as Stripe documents none of their texts. */
static int recover(struct tc_hops *hops, struct hop *hop, struct tc_problem *problem)
{
	bool is_rate_limited = hop->call.status == TC_HTTP_TOO_MANY;

	if (hop->call.key_was_used && hops->key)
		return hop->was_shortened ? give_up_key(hops, hop)
					  : accept_repeat(hops, hop, problem);
	hop->may_be_ours |= hop->call.attempts > 1 || hop->call.status / 100 != 4;
	if (is_rate_limited &&
	    pause_after(hops, ++hop->rate_limits, hop->refusal.text, problem) < 0)
		return -1;
	if (await_ready(hops, ANY_TIME, problem) < 0)
		return -1;
	if (hops->clock->frozen_time != hop->from)
		return accept_move(hops, hop, problem);
	if (!is_rate_limited)
		return shorten(hops, hop, problem) < 0 ? -1 : 1;
	/* Under this key, the rebuff is all that we would ever hear. */
	return hop->call.was_replayed ? give_up_key(hops, hop) : 1;
}

static int see_hop_through(struct tc_hops *hops, int64_t to, struct tc_problem *problem)
{
	tc_show_message("hop %d: Stripe is advancing %s to %s", ++hops->count, hops->clock->id,
			tc_moment_format(tc_seconds(to)).text);
	hops->key = NULL;
	hops->has_left = hops->leaves_last_hop && to == hops->target;
	return hops->has_left ? 0 : await_ready(hops, to, problem);
}

int tc_hops_next(struct tc_hops *hops, struct tc_problem *problem)
{
	struct hop hop = { .from = hops->clock->frozen_time, .call.key = next_key(hops) };
	tc_time limit = TC_NEVER; /* stays so if the step leads out of the calendar */
	int rc;

	tc_duration_add(tc_seconds(hop.from), hops->step, &limit, problem);
	hop.to = tc_min(limit, tc_seconds(hops->target)).sec;
	begin(hops);
	do {
		if (tc_interrupted())
			return interrupted(hops, problem);
		hop.call.timeout = request_timeout(hops);
		rc = tc_remote_advance(hops->clock, hop.to, &hop.call, &hop.refusal);
		if (rc == 0)
			return see_hop_through(hops, hop.to, problem);
		if (hop.call.status / 100 == 2) {
			*problem = hop.refusal;
			return -1;
		}
	} while ((rc = recover(hops, &hop, problem)) > 0);
	return rc;
}

int tc_hops_delete(struct tc_remote *clock, struct tc_patience patience, struct tc_api_call *call,
		   struct tc_problem *problem)
{
	struct tc_hops wait = { .clock = clock, .patience = patience };

	begin(&wait);
	for (int tries = 1;; tries++) {
		*call = (struct tc_api_call){ .timeout = request_timeout(&wait) };
		if (tc_remote_delete(clock, call, problem) == 0)
			return 0;
		if (call->status != TC_HTTP_TOO_MANY ||
		    pause_after(&wait, tries, problem->text, problem) < 0)
			return -1;
	}
}

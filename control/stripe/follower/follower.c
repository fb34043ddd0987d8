#include "stripe/follower/follower.h"

#include "clock/sys.h"
#include "command/interrupt.h"
#include "command/shorthand.h"
#include "command/show.h"
#include "stripe/local/spool.h"
#include "stripe/stub/files.h"
#include "text/moment.h"

#define POLL_MILLIS 20
#define START_POLLS 100	   /* a relay that was started in the background may not be up yet */
#define FAILING_SECONDS 10 /* twice the relay's longest pause between attempts */

/* Takes the status's reference. */
static int read_status(struct tc_follower *follower, json_t *status, struct tc_problem *problem)
{
	json_t *stripe = json_object_get(status, "stripe");

	if (!status)
		return -1;
	follower->is_owned = tc_flag_at(stripe, "owned");
	follower->is_released = !tc_text_is(status, "mode", "frozen");
	follower->takes_length = json_object_get(status, "coalescing");
	follower->relay_is_failing = *tc_text_at(stripe, "relay_error");

	int rc = tc_moment_parse(tc_text_at(status, "now"), TC_ZERO, &follower->now, problem);
	json_decref(status);
	return rc;
}

int tc_follower_open(struct tc_follower *follower, const char *name, struct tc_problem *problem)
{
	if (tc_local_open(&follower->local, name, problem) < 0)
		return -1;

	json_t *status =
		tc_local_call(&follower->local, json_pack("{s:s}", "op", "status"), problem);
	json_t *stripe = json_object_get(status, "stripe");
	if (status && tc_account_open(&follower->account, stripe, problem) == 0 &&
	    tc_remote_open(&follower->remote, &follower->account, tc_text_at(stripe, "id"),
			   problem) == 0)
		return read_status(follower, status, problem);
	json_decref(status);
	return -1;
}

int tc_follower_annotate(struct tc_follower *follower, const char *status, json_t *fields,
			 struct tc_problem *problem)
{
	return read_status(follower, tc_local_annotate(&follower->local, status, fields, problem),
			   problem);
}

int tc_follower_publish(struct tc_follower *follower, bool busy, const char *error,
			struct tc_problem *problem)
{
	const struct tc_remote *remote = &follower->remote;
	const char *status = busy || tc_remote_is(remote, "advancing") ? "advancing" : "ready";

	if (tc_remote_is(remote, "internal_failure")) {
		status = remote->status;
		error = "Stripe failed to advance this clock, so the local time holds";
	}
	return tc_follower_annotate(follower, status,
				    json_pack("{s:s,s:I,s:s?}", "status", remote->status,
					      "frozen_time", (json_int_t)remote->frozen_time,
					      "error", error),
				    problem);
}

bool tc_follower_lags(const struct tc_follower *follower)
{
	return tc_remote_is(&follower->remote, "ready") && !follower->is_released &&
	       tc_before(follower->now, tc_seconds(follower->remote.frozen_time));
}

/* The target is absolute, so that a move which is made twice happens once. */
json_t *tc_follower_request(const struct tc_follower *follower, json_t *options)
{
	json_t *request = json_pack("{s:s,s:s,s:b}", "op", "advance", "to",
				    tc_moment_format(tc_seconds(follower->remote.frozen_time)).text,
				    "from_stripe", true);

	json_object_update_missing(request, options);
	return request;
}

static bool relay_is_down(int files)
{
	for (int polls = 0; polls < START_POLLS; polls++) {
		if (!tc_stripe_has_had_relay(files) || tc_stripe_lock_is_held(files, TC_RELAY_LOCK))
			return false;
		tc_interruptible_sleep(tc_millis(POLL_MILLIS));
	}
	return true;
}

int tc_follower_need_relay(struct tc_follower *follower, bool has_moved, struct tc_problem *problem)
{
	if (!relay_is_down(follower->local.files))
		return 0;

	size_t held = tc_spool_count(follower->local.files, INT64_MAX);
	if (has_moved)
		tc_problem_set(problem, TC_FAILED,
			       "the clock has moved to %s, and webhooks of that hop may be lost",
			       tc_moment_format(follower->now).text);
	else if (held > 0)
		tc_problem_set(problem, TC_FAILED, "nothing was moved, and %s %s still held",
			       tc_shown_count((json_int_t)held, "webhook").text,
			       held == 1 ? "is" : "are");
	else
		tc_problem_set(problem, TC_FAILED, "nothing was moved, or webhooks would be lost");
	follower->account.effort.fault = "relay_down";
	return tc_problem_set(
		problem, TC_FAILED,
		"%s: 'tcctl stripe relay' is not running; start it again, or do without it "
		"by 'tcctl stripe relay -c %s --forget'",
		problem->text, follower->local.name);
}

int tc_follower_release(struct tc_follower *follower, struct tc_problem *problem)
{
	int64_t last = tc_to_nanos(follower->remote.seen_at);

	return tc_spool_count(follower->local.files, last) == 0
		       ? 0
		       : tc_spool_release(follower->local.files, last, problem);
}

static int still_held(struct tc_follower *follower, size_t count, enum tc_outcome outcome,
		      const char *why, struct tc_problem *problem)
{
	json_t *status = tc_local_annotate(&follower->local, NULL, json_object(), problem);
	const char *error = tc_text_at(json_object_get(status, "stripe"), "relay_error");

	follower->account.effort.fault = outcome == TC_TIMED_OUT ? "webhooks_held" : "relay_down";
	tc_problem_set(problem, outcome,
		       "the clock has moved to %s, but %zu webhook%s still held, and will be "
		       "delivered later: %s",
		       tc_moment_format(follower->now).text, count, count == 1 ? " is" : "s are",
		       outcome == TC_TIMED_OUT && *error ? error : why);
	json_decref(status);
	return -1;
}

static int await_relay(struct tc_follower *follower, tc_time timeout, struct tc_problem *problem)
{
	int64_t last = tc_to_nanos(follower->remote.seen_at);
	tc_time progressed = TC_ZERO;
	size_t count, before = SIZE_MAX;

	while ((count = tc_spool_count(follower->local.files, last)) > 0) {
		if (count < before)
			progressed = tc_real_now();
		before = count;
		if (tc_follower_annotate(follower, NULL, json_object(), problem) < 0)
			return -1;

		tc_time stalled = tc_sub(tc_real_now(), progressed);
		if (!tc_stripe_lock_is_held(follower->local.files, TC_RELAY_LOCK))
			return still_held(follower, count, TC_FAILED,
					  "'tcctl stripe relay' is not running", problem);
		if (tc_before(timeout, stalled) ||
		    (follower->relay_is_failing && stalled.sec >= FAILING_SECONDS))
			return still_held(follower, count, TC_TIMED_OUT,
					  "the application has not answered", problem);
		if (!tc_interruptible_sleep(tc_millis(POLL_MILLIS)))
			return still_held(follower, count, TC_FAILED, "the wait was interrupted",
					  problem);
	}
	return 0;
}

int tc_follower_await_delivery(struct tc_follower *follower, tc_time timeout, json_t *options,
			       struct tc_problem *problem)
{
	if (!tc_stripe_has_had_relay(follower->local.files))
		return 0;
	if (await_relay(follower, timeout, problem) < 0)
		return -1;
	/* A handler may answer first and work afterwards. An advance of no length waits for that.
	 */
	return read_status(follower,
			   tc_local_advance(&follower->local,
					    tc_follower_request(follower, options), NULL, NULL,
					    problem),
			   problem);
}

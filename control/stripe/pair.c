#include "stripe/pair.h"

#include "clock/sys.h"
#include "stripe/files.h"
#include "stripe/held.h"
#include "stripe/stop.h"
#include "stripe/values.h"
#include "text/moment.h"

#define LOOK_MILLIS 20
#define FAILING_SECONDS 10 /* twice the relay's longest pause between attempts */

/* Takes the status's reference. */
static int learn(struct tc_pair *pair, json_t *status, struct tc_problem *problem)
{
	json_t *stripe = json_object_get(status, "stripe");

	if (!status)
		return -1;
	pair->is_owned = tc_flag_at(stripe, "owned");
	pair->is_released = !tc_text_is(status, "mode", "frozen");
	pair->takes_length = json_object_get(status, "coalescing");
	pair->relay_is_failing = *tc_text_at(stripe, "relay_error");

	int rc = tc_moment_parse(tc_text_at(status, "now"), TC_ZERO, &pair->now, problem);
	json_decref(status);
	return rc;
}

int tc_pair_open(struct tc_pair *pair, const char *name, struct tc_problem *problem)
{
	if (tc_local_open(&pair->local, name, problem) < 0)
		return -1;

	json_t *status = tc_local_call(&pair->local, json_pack("{s:s}", "op", "status"), problem);
	json_t *stripe = json_object_get(status, "stripe");
	if (status && tc_account_open(&pair->account, stripe, problem) == 0 &&
	    tc_remote_open(&pair->remote, &pair->account, tc_text_at(stripe, "id"), problem) == 0)
		return learn(pair, status, problem);
	json_decref(status);
	return -1;
}

int tc_pair_note(struct tc_pair *pair, const char *status, json_t *fields,
		 struct tc_problem *problem)
{
	return learn(pair, tc_local_annotate(&pair->local, status, fields, problem), problem);
}

int tc_pair_show(struct tc_pair *pair, bool busy, const char *error, struct tc_problem *problem)
{
	const struct tc_remote *remote = &pair->remote;
	const char *status = busy || tc_remote_is(remote, "advancing") ? "advancing" : "ready";

	if (tc_remote_is(remote, "internal_failure")) {
		status = remote->status;
		error = "Stripe failed to advance this clock, so the local time holds";
	}
	return tc_pair_note(pair, status,
			    json_pack("{s:s,s:I,s:s?}", "status", remote->status, "frozen_time",
				      (json_int_t)remote->frozen_time, "error", error),
			    problem);
}

bool tc_pair_lags(const struct tc_pair *pair)
{
	return tc_remote_is(&pair->remote, "ready") && !pair->is_released &&
	       tc_before(pair->now, tc_seconds(pair->remote.frozen_time));
}

/* The target is absolute, so that a move which is made twice happens once. */
json_t *tc_pair_request(const struct tc_pair *pair, json_t *options)
{
	json_t *request = json_pack("{s:s,s:s,s:b}", "op", "advance", "to",
				    tc_moment_format(tc_seconds(pair->remote.frozen_time)).text,
				    "from_stripe", true);

	json_object_update_missing(request, options);
	return request;
}

int tc_pair_release(struct tc_pair *pair, struct tc_problem *problem)
{
	int64_t last = tc_to_nanos(pair->remote.seen_at);

	return tc_held_count(pair->local.files, last) == 0
		       ? 0
		       : tc_held_release(pair->local.files, last, problem);
}

static int still_held(struct tc_pair *pair, size_t count, enum tc_outcome outcome, const char *why,
		      struct tc_problem *problem)
{
	json_t *status = tc_local_annotate(&pair->local, NULL, json_object(), problem);
	const char *error = tc_text_at(json_object_get(status, "stripe"), "relay_error");

	tc_problem_set(problem, outcome,
		       "the clock has moved to %s, but %zu webhook%s still held, and will be "
		       "delivered later: %s",
		       tc_moment_format(pair->now).text, count, count == 1 ? " is" : "s are",
		       outcome == TC_TIMED_OUT && *error ? error : why);
	json_decref(status);
	return -1;
}

static int await_relay(struct tc_pair *pair, tc_time patience, struct tc_problem *problem)
{
	int64_t last = tc_to_nanos(pair->remote.seen_at);
	tc_time progressed = TC_ZERO;
	size_t count, before = SIZE_MAX;

	while ((count = tc_held_count(pair->local.files, last)) > 0) {
		if (count < before)
			progressed = tc_real_now();
		before = count;
		if (tc_pair_note(pair, NULL, json_object(), problem) < 0)
			return -1;

		tc_time stalled = tc_sub(tc_real_now(), progressed);
		if (!tc_stripe_lock_is_held(pair->local.files, TC_RELAY_LOCK))
			return still_held(pair, count, TC_FAILED,
					  "'tcctl stripe relay' is not running", problem);
		if (tc_before(patience, stalled) ||
		    (pair->relay_is_failing && stalled.sec >= FAILING_SECONDS))
			return still_held(pair, count, TC_TIMED_OUT,
					  "the application has not answered", problem);
		if (!tc_stop_sleep(tc_millis(LOOK_MILLIS)))
			return still_held(pair, count, TC_FAILED, "the wait was interrupted",
					  problem);
	}
	return 0;
}

int tc_pair_await_delivery(struct tc_pair *pair, tc_time patience, json_t *options,
			   struct tc_problem *problem)
{
	if (!tc_stripe_lock_is_held(pair->local.files, TC_RELAY_LOCK) &&
	    tc_held_count(pair->local.files, INT64_MAX) == 0)
		return 0;
	if (await_relay(pair, patience, problem) < 0)
		return -1;
	/* A handler may answer first and work afterwards. An advance of no length waits for that.
	 */
	return learn(
		pair,
		tc_local_advance(&pair->local, tc_pair_request(pair, options), NULL, NULL, problem),
		problem);
}

#include "stripe/follower/move.h"

#include <errno.h>

#include "clock/sys.h"
#include "command/costs.h"
#include "command/interrupt.h"
#include "command/shorthand.h"
#include "command/show.h"
#include "stripe/api/hops.h"
#include "stripe/follower/parent.h"
#include "stripe/local/spool.h"
#include "stripe/stub/files.h"
#include "text/coalescing.h"
#include "text/moment.h"

#define LOCK_MILLIS 20
#define TRIES_BEFORE_NOTICE 100
#define MAX_PENDING_ROUNDS 5 /* the events of an account that others use may never end */

struct move {
	struct tc_follower *follower;
	struct tc_hops hops;
	json_t *request;
	json_t *options; /* the fields of the request that each local advance gets */

	struct tc_text next; /* what "next" turned out to mean */
	tc_time from;
	tc_time began; /* real monotonic time */
	int64_t stops, wakeups;
	json_t *coalesced, *unanswered, *costs, *resolution;
	bool is_stuck; /* the relay could not deliver an earlier hop's events */
};

static json_t *local_options(json_t *request)
{
	static const char *const ours[] = { "op", "by", "to", "next", "step" };
	json_t *options = json_copy(request);

	for (size_t i = 0; i < TC_LENGTH(ours); i++)
		json_object_del(options, ours[i]);
	if (!tc_flag_at(request, "jump"))
		json_object_del(options, "no_wait");
	return options;
}

/* Tickers are coalesced by the length of the whole advance, however Stripe cuts it up. */
static void choose_resolution(struct move *move)
{
	tc_time length = tc_until(move->from, tc_seconds(move->hops.target));

	if (move->follower->takes_length)
		tc_set_text(move->options, "length", tc_span_format(length).text);
	else if (!tc_flag_at(move->options, "exact") &&
		 !json_object_get(move->options, "resolution"))
		tc_set_text(move->options, "resolution",
			    tc_span_format(tc_coalescing_step_for(length)).text);
}

static int lock_moves(const struct tc_local *local, struct tc_problem *problem)
{
	int lock;

	for (int tries = 1; (lock = tc_local_lock(local, TC_MOVE_LOCK, problem)) == -EAGAIN;
	     tries++) {
		if (tries == TRIES_BEFORE_NOTICE)
			tc_show_message("waiting for an earlier advance or poll of '%s'",
					local->name);
		if (!tc_interruptible_sleep(tc_millis(LOCK_MILLIS)))
			return tc_problem_set(problem, TC_FAILED, "interrupted; nothing was moved");
	}
	return lock;
}

static int publish_progress(void *context, struct tc_problem *problem)
{
	return tc_follower_publish(((struct move *)context)->follower, true, NULL, problem);
}

static void extend_forecast(json_t *event, tc_time now, tc_time target)
{
	json_t *seconds = json_object_get(json_object_get(event, "forecast"), "seconds");
	struct tc_problem ignored;
	tc_time hop;

	if (tc_moment_parse(tc_text_at(event, "target"), TC_ZERO, &hop, &ignored) == 0 &&
	    tc_before(now, hop))
		json_real_set(seconds, json_real_value(seconds) *
					       tc_to_double(tc_sub(target, now)) /
					       tc_to_double(tc_sub(hop, now)));
}

/* The daemon knows of one hop, and the user asked for the whole way. */
static void forward_event(json_t *event, void *context)
{
	const struct move *move = context;
	tc_time target = tc_max(tc_seconds(move->hops.target), move->from), now;
	struct tc_problem ignored;

	if (tc_text_is(event, "event", "progress") && tc_before(move->from, target) &&
	    tc_moment_parse(tc_text_at(event, "now"), TC_ZERO, &now, &ignored) == 0) {
		extend_forecast(event, now, target);
		json_object_set_new(event, "real_seconds",
				    json_real(tc_to_double(tc_sub(tc_real_now(), move->began))));
		tc_set_text(event, "from", tc_moment_format(move->from).text);
		tc_set_text(event, "target", tc_moment_format(target).text);
		tc_set_number(event, "stops", move->stops + tc_number_at(event, "stops"));
		json_object_set_new(event, "fraction",
				    json_real(tc_to_double(tc_sub(now, move->from)) /
					      tc_to_double(tc_sub(target, move->from))));
	}
	tc_parent_send_event(event);
}

static void add_ticker(json_t *tickers, json_t *ticker)
{
	json_t *known;
	size_t i;

	json_array_foreach(tickers, i, known)
		if (tc_number_at(known, "pid") == tc_number_at(ticker, "pid") &&
		    tc_number_at(known, "tid") == tc_number_at(ticker, "tid")) {
			tc_set_number(known, "wakeups",
				      tc_number_at(known, "wakeups") +
					      tc_number_at(ticker, "wakeups"));
			return;
		}
	json_array_append(tickers, ticker);
}

static int advance_locally(struct move *move, struct tc_problem *problem)
{
	json_t *reply = tc_local_advance(&move->follower->local,
					 tc_follower_request(move->follower, move->options),
					 forward_event, move, problem);
	json_t *ticker;
	size_t i;

	if (!reply)
		return tc_problem_set(
			problem, problem->outcome,
			"%s; Stripe is at %s, and the local clock will follow it when it can",
			problem->text,
			tc_moment_format(tc_seconds(move->follower->remote.frozen_time)).text);
	move->stops += tc_number_at(reply, "stops");
	move->wakeups += tc_number_at(reply, "wakeups");
	json_decref(move->resolution);
	move->resolution = json_incref(json_object_get(reply, "resolution"));
	json_array_foreach(json_object_get(reply, "coalesced"), i, ticker)
		add_ticker(move->coalesced, ticker);
	json_array_extend(move->unanswered, json_object_get(reply, "unanswered"));
	tc_costs_add(move->costs, json_object_get(reply, "costs"));
	json_decref(reply);
	return 0;
}

/* An event that has come in since the last poll may be this hop's, or the start of someone else's.
 * One more look at Stripe tells which. */
static int check_late_events(struct move *move, struct tc_problem *problem)
{
	tc_time seen_at = move->follower->remote.seen_at, pause = move->hops.patience.pace.first;
	int files = move->follower->local.files;

	if (tc_spool_count(files, INT64_MAX) <= tc_spool_count(files, tc_to_nanos(seen_at)))
		return 0;
	tc_interruptible_sleep(
		tc_min(pause, tc_until(tc_real_time(CLOCK_REALTIME), tc_add(seen_at, pause))));
	if (tc_hops_await_ready(&move->hops, problem) < 0)
		return -1;
	return tc_follower_lags(move->follower) ? advance_locally(move, problem) : 0;
}

/* Brings the local clock, and the application, level with a Stripe that is ready. An application
 * that is down holds up one hop and the last, and the others go ahead. */
static int follow(struct move *move, struct tc_problem *problem)
{
	if (advance_locally(move, problem) < 0 || check_late_events(move, problem) < 0 ||
	    tc_follower_release(move->follower, problem) < 0)
		return -1;

	bool is_last = tc_hops_done(&move->hops);
	if (tc_flag_at(move->options, "no_wait") || (move->is_stuck && !is_last))
		return 0;
	if (tc_follower_await_delivery(move->follower, move->hops.patience.timeout, move->options,
				       problem) == 0)
		return 0;
	move->is_stuck = true;
	return is_last || tc_interrupted() ? -1 : 0;
}

/* The soonest deadline beyond Stripe's time, rounded up to one that Stripe can reach. */
static int find_next(struct move *move, struct tc_problem *problem)
{
	json_t *status =
		tc_local_call(&move->follower->local, json_pack("{s:s}", "op", "status"), problem);
	tc_time deadline, frozen = tc_seconds(move->follower->remote.frozen_time);
	json_t *sleeper;
	size_t i;

	if (!status)
		return -1;
	json_array_foreach(json_object_get(status, "sleepers"), i, sleeper)
		if (tc_moment_parse(tc_text_at(sleeper, "deadline"), frozen, &deadline, problem) ==
			    0 &&
		    tc_before(frozen, deadline)) {
			move->next = tc_moment_format(tc_round_up(deadline, tc_seconds(1)));
			json_decref(status);
			return 0;
		}
	json_decref(status);
	return tc_problem_set(problem, TC_FAILED,
			      "nobody is waiting on clock '%s', so there is no next deadline",
			      move->follower->local.name);
}

static int choose_target(struct move *move, struct tc_problem *problem)
{
	struct tc_target requested = { tc_text_at(move->request, "by"),
				       tc_text_at(move->request, "to") };
	int64_t target;

	move->from = move->follower->now;
	/* A goal that is wrong from here is wrong from any later time, so Stripe need not be asked.
	 */
	if (!tc_flag_at(move->request, "next") &&
	    tc_target_resolve(requested, move->from.sec, &target, problem) < 0)
		return -1;
	if (tc_hops_await_ready(&move->hops, problem) < 0)
		return -1;
	if (tc_flag_at(move->request, "next")) {
		if (find_next(move, problem) < 0)
			return -1;
		requested.to = move->next.text;
	}
	return tc_hops_set_target(&move->hops, requested, problem);
}

/* What a test did just before it advanced belongs to the time that it is now, and so does what the
 * handlers do about it. Nothing tells of a webhook on its way, so this waits until none has come.
 */
static int deliver_pending(struct move *move, struct tc_problem *problem)
{
	struct tc_follower *follower = move->follower;
	int files = follower->local.files;
	bool waits = tc_stripe_has_had_relay(files) && !tc_flag_at(move->options, "no_wait");

	for (int round = 0; waits && round < MAX_PENDING_ROUNDS && !move->is_stuck; round++) {
		if (tc_spool_count(files, INT64_MAX) == 0)
			tc_interruptible_sleep(tc_patience_for_webhooks(&follower->account));
		if (tc_spool_count(files, INT64_MAX) == 0)
			break;
		if (follow(move, problem) < 0)
			return -1;
	}
	return tc_follower_need_relay(follower, move->hops.count > 0, problem);
}

static int fail_as_late(struct tc_follower *follower, struct tc_problem *problem)
{
	follower->account.effort.fault = "webhooks_late";
	return tc_problem_set(problem, TC_TIMED_OUT,
			      "the clock has moved to %s, but went on before the application had "
			      "handled some webhooks, so it saw them at a later time than theirs",
			      tc_moment_format(follower->now).text);
}

static int run_hops(struct move *move, struct tc_problem *problem)
{
	choose_resolution(move);
	if ((tc_follower_lags(move->follower) || tc_hops_done(&move->hops)) &&
	    follow(move, problem) < 0)
		return -1;
	while (deliver_pending(move, problem) == 0) {
		if (tc_hops_done(&move->hops))
			return move->is_stuck ? fail_as_late(move->follower, problem) : 0;
		if (tc_hops_next(&move->hops, problem) < 0 || follow(move, problem) < 0)
			break;
	}
	return -1;
}

static json_t *summary(struct move *move, struct tc_problem *problem)
{
	json_t *reply = tc_local_annotate(&move->follower->local, NULL, json_object(), problem);

	if (reply)
		json_object_update_new(reply,
				       json_pack("{s:s,s:I,s:I,s:f,s:O?,s:O,s:O,s:O,s:i}", "from",
						 tc_moment_format(move->from).text, "stops",
						 (json_int_t)move->stops, "wakeups",
						 (json_int_t)move->wakeups, "real_seconds",
						 tc_to_double(tc_sub(tc_real_now(), move->began)),
						 "resolution", move->resolution, "coalesced",
						 move->coalesced, "unanswered", move->unanswered,
						 "costs", move->costs, "hops", move->hops.count));
	return reply;
}

/* Nobody is left to hear of a failure, so it goes into the status. */
static int run_hops_in_background(struct move *move, struct tc_problem *problem)
{
	json_t *reply = summary(move, problem);
	struct tc_problem ignored;

	if (!reply)
		return -1;
	tc_set_text(reply, "target", tc_moment_format(tc_seconds(move->hops.target)).text);
	if (tc_parent_detach(reply, problem) < 0)
		return -1;
	if (run_hops(move, problem) < 0)
		tc_follower_annotate(move->follower, NULL,
				     json_pack("{s:s}", "advance_error", problem->text), &ignored);
	return 0;
}

static int perform(struct move *move, struct tc_problem *problem)
{
	struct tc_follower *follower = move->follower;
	json_t *request = move->request;
	struct tc_values options = { { [TC_OPT_STEP] = tc_text_or(request, "step", NULL),
				       [TC_OPT_TIMEOUT] = tc_text_or(request, "timeout", NULL) } };
	struct tc_problem ignored;

	if (tc_hops_init(&move->hops, &follower->remote, &options, problem) < 0 ||
	    lock_moves(&follower->local, problem) < 0 ||
	    tc_follower_annotate(follower, NULL, json_pack("{s:n}", "advance_error"), problem) < 0)
		return -1;
	move->hops.on_read = publish_progress;
	move->hops.context = move;

	int rc = choose_target(move, problem) < 0
			 ? -1
			 : tc_follower_need_relay(follower, false, problem);
	if (rc == 0 && tc_flag_at(request, "no_wait") && !tc_flag_at(request, "jump"))
		rc = run_hops_in_background(move, problem);
	else if (rc == 0)
		rc = run_hops(move, problem);
	if (follower->remote.object)
		tc_follower_publish(follower, false, NULL, &ignored);
	return rc;
}

json_t *tc_move_run(struct tc_follower *follower, json_t *request, struct tc_problem *problem)
{
	struct move move = { .follower = follower,
			     .request = request,
			     .options = local_options(request),
			     .began = tc_real_now(),
			     .coalesced = json_array(),
			     .unanswered = json_array(),
			     .costs = json_array() };

	json_t *reply = perform(&move, problem) == 0 ? summary(&move, problem) : NULL;
	json_decref(move.options);
	json_decref(move.coalesced);
	json_decref(move.unanswered);
	json_decref(move.costs);
	json_decref(move.resolution);
	return reply;
}

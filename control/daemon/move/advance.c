#include "daemon/move/advance.h"

#include "daemon/move/forecast.h"
#include "daemon/move/stepper.h"
#include "daemon/serve/report.h"
#include "daemon/store/page_writer.h"
#include "daemon/store/store.h"
#include "daemon/watch/quiet.h"
#include "daemon/watch/replies.h"
#include "text/moment.h"

/* The most that a jump spends in all on programs that stay busy between its monotonic steps. */
#define JUMP_PATIENCE 2.0

/* Grace is let go when something has been busy for so long, and a short wait is so much overdue. */
#define STALL tc_seconds(1)
#define OVERDUE tc_millis(50)
#define STALL_CHECK tc_millis(20)

static struct {
	struct tc_connection **client;
	struct tc_advance_options options;
	tc_time from, target;
	bool jumped;
	tc_time mono_left, jump_pause;
	int64_t stops_before, wakeups_before;
	tc_time began, first_stop, last_progress, next_report, next_stall_check; /* real */
} advance;

static tc_time wall_now(void)
{
	return tc_page_writer_now().at[TC_WALL];
}

static int64_t stops(void)
{
	return tc_store.state.stops - advance.stops_before;
}

tc_time tc_advance_target(void)
{
	return advance.target;
}

tc_time tc_advance_last_progress(void)
{
	return advance.last_progress;
}

static void on_wake(const struct tc_waiter *waiter, tc_time due)
{
	tc_forecast_note_wakeup(waiter);
	if (!advance.options.trace || !*advance.client)
		return;

	json_t *event = json_pack("{s:o}", "now", tc_report_time(wall_now()));
	json_object_update_new(event, tc_report_waiter(waiter));
	json_object_set_new(event, "deadline", tc_report_time(tc_min(due, wall_now())));
	tc_connection_event(*advance.client, "wake", event);
}

/* From the stops that are over. A wait in vain for a reply is not going to be repeated. */
static json_t *forecast(tc_time real)
{
	if (stops() == 0 || advance.options.jump ||
	    tc_before(real, tc_add(advance.began, tc_seconds(1))))
		return NULL;
	return tc_forecast(tc_store.state.wakeups - advance.wakeups_before,
			   tc_until(tc_add(advance.first_stop, tc_replies_time_lost()),
				    advance.last_progress));
}

static void report_progress(tc_time real)
{
	if (!advance.options.progress || !*advance.client || tc_before(real, advance.next_report))
		return;

	double whole = tc_to_double(tc_sub(advance.target, advance.from));
	double done = tc_to_double(tc_sub(wall_now(), advance.from));
	advance.next_report = tc_add(real, tc_millis(100));
	tc_connection_event(*advance.client, "progress",
			    json_pack("{s:o,s:o,s:o,s:f,s:I,s:f,s:o*}", "from",
				      tc_report_time(advance.from), "now",
				      tc_report_time(wall_now()), "target",
				      tc_report_time(advance.target), "fraction",
				      whole > 0 ? done / whole : 1.0, "stops", (json_int_t)stops(),
				      "real_seconds", tc_to_double(tc_sub(real, advance.began)),
				      "forecast", forecast(real)));
}

void tc_advance_begin(struct tc_connection **client, tc_time target,
		      struct tc_advance_options options)
{
	tc_time real = tc_real_now();

	advance = (__typeof__(advance)){ .client = client,
					 .options = options,
					 .from = wall_now(),
					 .target = target,
					 .stops_before = tc_store.state.stops,
					 .wakeups_before = tc_store.state.wakeups,
					 .began = real,
					 .last_progress = real,
					 .next_report = tc_add(real, tc_millis(100)) };
	struct tc_plan plan = { .target = target,
				.length = options.length,
				.coalescing = options.overrules_coalescing
						      ? options.coalescing
						      : tc_store.state.settings.coalescing };
	if (options.jump || !tc_in_calendar(target))
		plan.coalescing.whom = TC_COALESCE_NONE;
	tc_replies_begin();
	tc_forecast_begin();
	tc_stepper_begin(plan, on_wake);
}

static enum tc_advance_result went_on(void)
{
	advance.last_progress = tc_real_now();
	return TC_ADVANCE_GOES_ON;
}

static bool grace_is_overdue(tc_time real)
{
	TC_EACH_WAITER(waiter)
		if (tc_waiter_pending(waiter) && tc_waiter_graced(waiter) &&
		    tc_before(tc_add(waiter->seen_real, tc_max(waiter->notice.length, OVERDUE)),
			      real))
			return true;
	return false;
}

/* Whether all is quiet. If it has long not been, whoever is at work may need a short wait to end.
 */
static bool is_ready(void)
{
	tc_time real = tc_real_now();

	if (tc_stepper_ready())
		return true;
	if (tc_before(real, advance.next_stall_check) && !tc_page_writer_holding())
		return false;

	tc_page_writer_hold_grace(true);
	if (tc_quiet_is_settling() ||
	    tc_before(real, tc_max(tc_add(advance.last_progress, STALL), advance.next_stall_check)))
		return false;
	advance.next_stall_check = tc_add(real, STALL_CHECK);
	/* Only until the next check: tickers that ran on freely might never all be quiet at once.
	 */
	if (grace_is_overdue(real)) {
		tc_page_writer_hold_grace(false);
		tc_waiters_notify(TC_WAKE_GRACED_TOO);
	}
	return false;
}

static enum tc_advance_result step_in_order(void)
{
	/* A program that repeats its wait for ever makes no progress. */
	if (!is_ready() || tc_stepper_end_repeat())
		return TC_ADVANCE_GOES_ON;

	tc_time stop = tc_stepper_next_stop();
	if (!tc_in_calendar(advance.target))
		advance.target = stop;
	if (!tc_in_calendar(advance.target))
		return TC_ADVANCE_FOUND_NO_DEADLINE;
	if (tc_equal(wall_now(), advance.target) && tc_before(advance.target, stop))
		return TC_ADVANCE_ARRIVED;

	if (stops() == 0)
		advance.first_stop = tc_sub(tc_real_now(), tc_replies_time_lost());
	tc_stepper_stop_at(tc_min(stop, advance.target));
	return went_on();
}

static enum tc_advance_result begin_jump(void)
{
	if (!tc_in_calendar(advance.target))
		advance.target = tc_stepper_next_stop();
	if (!tc_in_calendar(advance.target))
		return TC_ADVANCE_FOUND_NO_DEADLINE;

	tc_time span = tc_sub(advance.target, advance.from);
	double steps = (double)tc_divide(span, TC_LONGEST_STEP) + 1;
	advance.jump_pause = tc_min(tc_scale(tc_seconds(1), JUMP_PATIENCE / steps), tc_millis(100));
	advance.mono_left = tc_stepper_jump(span, span, tc_quiet_probe());
	advance.jumped = true;
	return went_on();
}

/* Wall time goes at once. Monotonic time follows in steps, each of which the programs get a
 * moment to see. */
static enum tc_advance_result step_of_jump(tc_time real)
{
	if (!advance.jumped)
		return begin_jump();
	if (!tc_positive(advance.mono_left))
		return advance.options.no_wait || is_ready() ? TC_ADVANCE_ARRIVED
							     : TC_ADVANCE_GOES_ON;

	bool quiet = tc_quiet_probe();
	if (!quiet && (!tc_quiet_all_left() ||
		       tc_before(real, tc_add(advance.last_progress, advance.jump_pause))))
		return TC_ADVANCE_GOES_ON;
	advance.mono_left = tc_stepper_jump(TC_ZERO, advance.mono_left, quiet);
	return went_on();
}

enum tc_advance_result tc_advance_step(tc_time *pause)
{
	tc_time real = tc_real_now(), timeout = advance.options.timeout;
	enum tc_advance_result result = advance.options.jump ? step_of_jump(real) : step_in_order();

	if (result != TC_ADVANCE_GOES_ON)
		return result;
	if (tc_positive(timeout) && !tc_quiet_is_settling() &&
	    tc_before(tc_add(advance.last_progress, timeout), real))
		return TC_ADVANCE_TIMED_OUT;
	report_progress(real);
	*pause = tc_quiet_pause(advance.last_progress);
	return TC_ADVANCE_GOES_ON;
}

json_t *tc_advance_report_none(tc_time from)
{
	json_t *move = tc_report_clock();

	json_object_update_new(move, json_pack("{s:o,s:i,s:i,s:f,s:n,s:[],s:[]}", "from",
					       tc_report_time(from), "stops", 0, "wakeups", 0,
					       "real_seconds", 0.0, "resolution", "coalesced",
					       "unanswered"));
	return move;
}

static void reply(struct tc_connection *client, tc_time resolution, json_t *coalesced)
{
	json_t *move = tc_advance_report_none(advance.from);
	json_t *unanswered = tc_replies_take_unanswered();

	json_object_update_new(
		move, json_pack("{s:I,s:I,s:f,s:o,s:O}", "stops", (json_int_t)stops(), "wakeups",
				(json_int_t)(tc_store.state.wakeups - advance.wakeups_before),
				"real_seconds", tc_to_double(tc_sub(tc_real_now(), advance.began)),
				"resolution",
				tc_positive(resolution) ? tc_report_span(resolution) : json_null(),
				"coalesced", coalesced));
	if (unanswered)
		json_object_set_new(move, "unanswered", unanswered);
	tc_connection_reply(client, move);
}

static void explain(struct tc_connection *client, enum tc_advance_result result, tc_time stood_at)
{
	tc_time waited = tc_millis(tc_to_nanos(tc_sub(tc_real_now(), advance.last_progress)) /
				   100000000 * 100);
	struct tc_text where = tc_moment_format(stood_at), how_long = tc_span_format(waited);
	const char *plural = stops() == 1 ? "" : "s";

	if (result == TC_ADVANCE_FOUND_NO_DEADLINE)
		tc_connection_refuse(
			client, "failed",
			"nothing waits on clock '%s', so it has no next deadline and stays at %s",
			tc_store.name, where.text);
	else if (result == TC_ADVANCE_TIMED_OUT)
		tc_connection_refuse(
			client, "timeout",
			"the advance timed out at %s after %lld stop%s: %s stayed busy for %s; %s",
			where.text, (long long)stops(), plural, tc_quiet_name_busy(), how_long.text,
			advance.options.jump
				? "time has moved, and --jump --no-wait does not wait for quiet"
				: "--jump moves a clock whose programs are under load");
	else if (tc_positive(waited))
		tc_connection_refuse(client, "interrupted",
				     "the advance was interrupted at %s after %lld stop%s: %s had "
				     "stayed busy for %s",
				     where.text, (long long)stops(), plural, tc_quiet_name_busy(),
				     how_long.text);
	else
		tc_connection_refuse(client, "interrupted",
				     "the advance was interrupted at %s after %lld stop%s",
				     where.text, (long long)stops(), plural);
}

void tc_advance_end(enum tc_advance_result result)
{
	tc_time resolution = tc_planner_resolution(tc_stepper_planner());

	/* An interrupted jump must not leave the lines apart. */
	if (tc_positive(advance.mono_left))
		tc_page_writer_move(TC_ZERO, advance.mono_left, true);

	json_t *coalesced = tc_stepper_end();
	tc_time stood_at = wall_now();
	tc_waiters_notify(tc_page_writer_resume() ? TC_WAKE_ALL : TC_WAKE_GRACED_TOO);
	tc_store.state.advances += result != TC_ADVANCE_FOUND_NO_DEADLINE;
	tc_store_save();

	if (*advance.client && result == TC_ADVANCE_ARRIVED)
		reply(*advance.client, resolution, coalesced);
	else if (*advance.client)
		explain(*advance.client, result, stood_at);
	json_decref(coalesced);
}

#include "daemon/move/advance.h"

#include "daemon/base/json_time.h"
#include "text/moment.h"

/* The most that a jump spends in all on programs that stay busy between its monotonic steps. */
#define JUMP_PAUSES 2.0

/* Grace is let go when something has been busy for so long, and a short wait is so much overdue. */
#define STALL tc_seconds(1)
#define OVERDUE tc_millis(50)
#define STALL_CHECK tc_millis(20)

static int64_t stops(const struct tc_advance *advance)
{
	return advance->stepper->store->state.stops - advance->stops_before;
}

static int64_t wakeups(const struct tc_advance *advance)
{
	return advance->stepper->store->state.wakeups - advance->wakeups_before;
}

static void on_wake(void *context, const struct tc_waiter *waiter)
{
	struct tc_advance *advance = context;

	tc_forecast_note_wakeup(&advance->forecast, waiter);
	if (!advance->options.trace || !advance->on_event)
		return;

	json_t *event = json_pack("{s:o}", "now", tc_json_time(tc_stepper_wall(advance->stepper)));
	json_object_update_new(event, tc_waiter_describe(waiter));
	json_object_set_new(
		event, "deadline",
		tc_json_time(tc_min(waiter->schedule.due, tc_stepper_wall(advance->stepper))));
	advance->on_event(advance->context, "wake", event);
}

/* From at least a second of stops that are over. Neither the wait for the first one nor a wait in
 * vain for a reply is going to be repeated. */
static json_t *forecast(const struct tc_advance *advance)
{
	const tc_time took =
		tc_until(tc_add(advance->first_stop, advance->stepper->watch->replies.time_lost),
			 advance->last_progress);

	if (stops(advance) == 0 || advance->options.jump || tc_before(took, tc_seconds(1)))
		return NULL;
	return tc_forecast_report(&advance->forecast, advance->stepper, wakeups(advance), took);
}

static void report_progress(struct tc_advance *advance)
{
	const tc_time real = tc_real_now();

	if (!advance->options.progress || !advance->on_event ||
	    tc_before(real, advance->next_report))
		return;

	double whole = tc_to_double(tc_sub(advance->target, advance->from));
	double done = tc_to_double(tc_sub(tc_stepper_wall(advance->stepper), advance->from));
	advance->on_event(
		advance->context, "progress",
		json_pack("{s:o,s:o,s:o,s:f,s:I,s:f,s:o*}", "from", tc_json_time(advance->from),
			  "now", tc_json_time(tc_stepper_wall(advance->stepper)), "target",
			  tc_json_time(advance->target), "fraction", whole > 0 ? done / whole : 1.0,
			  "stops", (json_int_t)stops(advance), "real_seconds",
			  tc_to_double(tc_sub(real, advance->began)), "forecast",
			  forecast(advance)));
	/* A forecast looks at every waiter, and must not slow a crowd down. */
	advance->next_report = tc_add(
		real, tc_min(tc_max(tc_millis(100), tc_multiply(tc_sub(tc_real_now(), real), 200)),
			     tc_seconds(1)));
}

static void make_plan(struct tc_advance *advance)
{
	struct tc_stepper *stepper = advance->stepper;
	const struct tc_advance_options options = advance->options;
	struct tc_plan plan = { .target = advance->target,
				.open_ended = options.open_ended,
				.length = options.length,
				.coalescing = options.overrules_coalescing
						      ? options.coalescing
						      : stepper->store->state.settings.coalescing };
	if (options.jump || !tc_in_calendar(advance->target))
		plan.coalescing.whom = TC_COALESCE_NONE;
	tc_stepper_begin(stepper, plan, on_wake, advance);
}

void tc_advance_begin(struct tc_advance *advance, tc_time target)
{
	struct tc_stepper *stepper = advance->stepper;

	advance->from = tc_stepper_wall(stepper);
	advance->target = target;
	advance->stops_before = stepper->store->state.stops;
	advance->wakeups_before = stepper->store->state.wakeups;
	advance->began = advance->last_progress = tc_real_now();
	advance->next_report = tc_add(advance->began, tc_millis(100));

	tc_replies_begin(&stepper->watch->replies);
	make_plan(advance);
}

void tc_advance_shift(struct tc_advance *advance, tc_time by)
{
	advance->from = tc_add(advance->from, by);
	if (tc_in_calendar(advance->target))
		advance->target = tc_min(tc_add(advance->target, by), TC_END_OF_TIME);
	make_plan(advance);
}

static enum tc_advance_result went_on(struct tc_advance *advance)
{
	advance->last_progress = tc_real_now();
	return TC_ADVANCE_GOES_ON;
}

static bool grace_is_overdue(const struct tc_advance *advance, tc_time real)
{
	TC_EACH_WAITER(waiter, &advance->stepper->watch->waiters)
		if (tc_waiter_pending(waiter) && tc_waiter_graced(waiter) &&
		    tc_before(tc_add(waiter->seen_real, tc_max(waiter->record.length, OVERDUE)),
			      real))
			return true;
	return false;
}

void tc_advance_let_grace_go(struct tc_advance *advance)
{
	if (!grace_is_overdue(advance, tc_real_now()))
		return;
	tc_page_writer_hold_grace(advance->stepper->page, false);
	tc_waiters_notify(&advance->stepper->watch->waiters, TC_WAKE_GRACED_TOO);
}

/* Whether all is quiet. If it has long not been, whoever is at work may need a short wait to end.
 */
static bool is_ready(struct tc_advance *advance)
{
	struct tc_stepper *stepper = advance->stepper;
	tc_time real = tc_real_now();

	if (tc_stepper_ready(stepper))
		return true;
	if (tc_before(real, advance->next_stall_check) && !tc_page_writer_holding(stepper->page))
		return false;

	tc_page_writer_hold_grace(stepper->page, true);
	if (stepper->watch->quiet.settling ||
	    tc_before(real,
		      tc_max(tc_add(advance->last_progress, STALL), advance->next_stall_check)))
		return false;
	advance->next_stall_check = tc_add(real, STALL_CHECK);
	/* Only until the next check: tickers that ran on freely might never all be quiet at once.
	 */
	tc_advance_let_grace_go(advance);
	return false;
}

/* A program that repeats its wait for ever makes no progress. */
bool tc_advance_is_ready(struct tc_advance *advance)
{
	return is_ready(advance) && !tc_stepper_end_repeat(advance->stepper);
}

static enum tc_advance_result step_in_order(struct tc_advance *advance)
{
	struct tc_stepper *stepper = advance->stepper;

	if (!tc_advance_is_ready(advance))
		return TC_ADVANCE_GOES_ON;

	tc_time stop = tc_stepper_next_stop(stepper);
	if (!tc_in_calendar(advance->target))
		advance->target = stop;
	if (!tc_in_calendar(advance->target))
		return TC_ADVANCE_FOUND_NO_DEADLINE;
	if (tc_equal(tc_stepper_wall(stepper), advance->target) && tc_before(advance->target, stop))
		return TC_ADVANCE_ARRIVED;

	if (stops(advance) == 0)
		advance->first_stop = tc_sub(tc_real_now(), stepper->watch->replies.time_lost);
	tc_stepper_stop_at(stepper, tc_min(stop, advance->target));
	return went_on(advance);
}

static tc_time jump_pause_for(tc_time span)
{
	double steps = (double)tc_divide(span, TC_LONGEST_STEP) + 1;

	return tc_min(tc_scale(tc_seconds(1), JUMP_PAUSES / steps), tc_millis(100));
}

static enum tc_advance_result begin_jump(struct tc_advance *advance)
{
	struct tc_stepper *stepper = advance->stepper;

	if (!tc_in_calendar(advance->target))
		advance->target = tc_stepper_next_stop(stepper);
	if (!tc_in_calendar(advance->target))
		return TC_ADVANCE_FOUND_NO_DEADLINE;

	tc_time span = tc_sub(advance->target, advance->from);
	advance->jump_pause = jump_pause_for(span);
	advance->mono_left =
		tc_stepper_jump(stepper, span, span, tc_quiet_probe(&stepper->watch->quiet));
	advance->jumped = true;
	return went_on(advance);
}

/* Wall time goes at once. Monotonic time follows in steps, each of which the programs get a
 * moment to see. */
static enum tc_advance_result step_of_jump(struct tc_advance *advance, tc_time real)
{
	struct tc_stepper *stepper = advance->stepper;

	if (!advance->jumped)
		return begin_jump(advance);
	if (!tc_positive(advance->mono_left))
		return advance->options.no_wait || is_ready(advance) ? TC_ADVANCE_ARRIVED
								     : TC_ADVANCE_GOES_ON;

	bool quiet = tc_quiet_probe(&stepper->watch->quiet);
	if (!quiet && (!tc_quiet_all_left(&stepper->watch->quiet) ||
		       tc_before(real, tc_add(advance->last_progress, advance->jump_pause))))
		return TC_ADVANCE_GOES_ON;
	advance->mono_left = tc_stepper_jump(stepper, TC_ZERO, advance->mono_left, quiet);
	return went_on(advance);
}

void tc_advance_jump_by(struct tc_advance *advance, tc_time span)
{
	tc_page_writer_move(advance->stepper->page, span, TC_ZERO, TC_ANYTHING);
	advance->options.jump = advance->jumped = true;
	advance->mono_left = tc_add(advance->mono_left, span);
	advance->jump_pause = jump_pause_for(span);
	advance->last_progress = tc_sub(tc_real_now(), advance->jump_pause);
}

void tc_advance_finish_jump(struct tc_advance *advance)
{
	step_of_jump(advance, tc_real_now());
	advance->options.jump = tc_positive(advance->mono_left);
}

enum tc_advance_result tc_advance_step(struct tc_advance *advance, tc_time *pause)
{
	tc_time real = tc_real_now(), timeout = advance->options.timeout;
	enum tc_advance_result result =
		advance->options.jump ? step_of_jump(advance, real) : step_in_order(advance);

	if (result != TC_ADVANCE_GOES_ON)
		return result;
	if (tc_positive(timeout) && !advance->stepper->watch->quiet.settling &&
	    tc_before(tc_add(advance->last_progress, timeout), real))
		return TC_ADVANCE_TIMED_OUT;
	report_progress(advance);
	*pause = tc_quiet_pause(&advance->stepper->watch->quiet, advance->last_progress);
	return TC_ADVANCE_GOES_ON;
}

void tc_advance_end(struct tc_advance *advance, enum tc_advance_result result)
{
	struct tc_stepper *stepper = advance->stepper;

	/* An interrupted jump must not leave the lines apart. */
	if (tc_positive(advance->mono_left))
		tc_page_writer_move(stepper->page, TC_ZERO, advance->mono_left, TC_ANYTHING);
	tc_stepper_end(stepper);
	advance->ended_at = tc_stepper_wall(stepper);
	tc_stepper_resume(stepper);
	stepper->store->state.advances +=
		result != TC_ADVANCE_FOUND_NO_DEADLINE && !advance->options.open_ended;
	tc_store_save(stepper->store);
	json_decref(advance->forecast.new_waiter);
}

json_t *tc_advance_report_none(tc_time from)
{
	return json_pack("{s:o,s:i,s:i,s:f,s:n,s:[],s:[],s:[]}", "from", tc_json_time(from),
			 "stops", 0, "wakeups", 0, "real_seconds", 0.0, "resolution", "coalesced",
			 "unanswered", "costs");
}

json_t *tc_advance_report(const struct tc_advance *advance)
{
	const struct tc_stepper *stepper = advance->stepper;
	tc_time resolution = tc_planner_resolution(&stepper->planner);
	json_t *move = tc_advance_report_none(advance->from);

	json_object_update_new(
		move, json_pack("{s:I,s:I,s:f,s:o,s:O,s:o*}", "stops", (json_int_t)stops(advance),
				"wakeups", (json_int_t)wakeups(advance), "real_seconds",
				tc_to_double(tc_sub(tc_real_now(), advance->began)), "resolution",
				tc_positive(resolution) ? tc_json_span(resolution) : json_null(),
				"coalesced", stepper->coalesced, "unanswered",
				tc_replies_take_unanswered(&stepper->watch->replies)));
	json_object_set_new(move, "costs", tc_recorder_costs(&advance->stepper->recorder));
	return move;
}

void tc_advance_explain(const struct tc_advance *advance, enum tc_advance_result result,
			struct tc_problem *problem)
{
	tc_time waited = tc_millis(tc_to_nanos(tc_sub(tc_real_now(), advance->last_progress)) /
				   100000000 * 100);
	struct tc_text at = tc_moment_format(advance->ended_at), how_long = tc_span_format(waited);
	const char *busy = tc_quiet_name_busy(&advance->stepper->watch->quiet);
	char where[sizeof(at.text) + 40];

	snprintf(where, sizeof(where), "%s after %lld stop%s", at.text, (long long)stops(advance),
		 stops(advance) == 1 ? "" : "s");
	if (result == TC_ADVANCE_FOUND_NO_DEADLINE)
		tc_problem_set(
			problem, TC_FAILED,
			"nothing waits on clock '%s', so it has no next deadline and stays at %s",
			advance->stepper->store->name, at.text);
	else if (result == TC_ADVANCE_TIMED_OUT)
		tc_problem_set(
			problem, TC_TIMED_OUT,
			"the advance timed out at %s: %s stayed busy for %s; %s", where, busy,
			how_long.text,
			advance->options.jump
				? "time has moved, and --jump --no-wait does not wait for quiet"
				: "--jump moves a clock whose programs are under load");
	else if (tc_positive(waited))
		tc_problem_set(problem, TC_FAILED,
			       "the advance was interrupted at %s: %s had stayed busy for %s",
			       where, busy, how_long.text);
	else
		tc_problem_set(problem, TC_FAILED, "the advance was interrupted at %s", where);
}

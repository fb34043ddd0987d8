/* The planner against a model that has no heap and no shortcuts: the rules, in whole milliseconds.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "daemon/plan/planner.h"
#include "support/harness.h"

enum { THREADS = 12, SECOND = 1000, MINUTE = 60 * SECOND, HOUR = 60 * MINUTE };
#define DAY INT64_C(86400000)
#define NONE INT64_MAX

struct model {
	int64_t due, stop, first_wake, last_wake, last_active, exact_until, wakeups, min_step;
	bool is_ticker, housekeeping;
};

static struct {
	int64_t start, now, target, step;
	bool only_idle;
	struct model threads[THREADS];
} model;

static int64_t step_for(int64_t span)
{
	return span <= 2 * HOUR	    ? SECOND
	       : span <= 90 * DAY   ? MINUTE
	       : span <= 3653 * DAY ? HOUR
				    : DAY;
}

static int64_t longest_step(const struct model *thread)
{
	return model.only_idle ? MAX(thread->housekeeping ? DAY : model.step, thread->min_step)
			       : model.step;
}

static int64_t present_step(const struct model *thread)
{
	static const int64_t steps[] = { 1,	 10,	      100,  SECOND, 10 * SECOND,
					 MINUTE, 10 * MINUTE, HOUR, DAY };
	int64_t step = thread->min_step;

	for (size_t i = 0; i < TC_LENGTH(steps); i++)
		if (!model.only_idle || 10 * steps[i] <= model.now - thread->last_active)
			step = MAX(step, steps[i]);
	return MIN(step, longest_step(thread));
}

static void model_add(struct model *thread, int64_t due)
{
	int64_t step = present_step(thread);

	thread->due = thread->stop = due;
	if (!step || due > model.target || due - thread->last_wake >= step ||
	    thread->wakeups < (thread->housekeeping && thread->min_step ? 10 : 1000) ||
	    (model.only_idle && due <= thread->exact_until))
		return;

	int64_t period_ns =
		(thread->last_wake - thread->first_wake) * 1000000 / (thread->wakeups - 1);
	__int128 needed = 1 + (__int128)(model.target - thread->first_wake) * 1000000 / period_ns;
	thread->is_ticker |= period_ns < longest_step(thread) * 999000 && needed > 10000;
	if (thread->is_ticker)
		thread->stop += (step - due % step) % step;
	if (thread->stop > model.target)
		thread->stop = model.target;
}

static int64_t model_next_stop(void)
{
	int64_t stop = NONE;

	for (int i = 0; i < THREADS; i++)
		if (model.threads[i].stop < stop)
			stop = model.threads[i].stop;
	return stop;
}

static tc_time from_millis(int64_t ms)
{
	return tc_add(tc_seconds(ms / 1000), tc_millis(ms % 1000));
}

static struct tc_schedule schedules[THREADS];
static struct tc_planner planner;

static void add_to_both(int i, int64_t due)
{
	model_add(&model.threads[i], due);
	tc_planner_add(&planner, &schedules[i], from_millis(due));
}

static int64_t draw(int64_t below)
{
	return (int64_t)(drand48() * (double)below);
}

/* Mostly its own period, sometimes anything up to two steps. */
static int64_t next_wait(int64_t period)
{
	return draw(500) ? period : 1 + draw(2 * step_for(model.target - model.start));
}

static void wake_at(int64_t stop, const int64_t *periods)
{
	bool woken[THREADS] = { false };

	model.now = stop;
	for (struct tc_schedule *schedule;
	     (schedule = tc_planner_take(&planner, from_millis(stop)));)
		woken[schedule - schedules] = true;
	for (int i = 0; i < THREADS; i++) {
		struct model *thread = &model.threads[i];

		if (woken[i] != (thread->stop == stop) || (woken[i] && thread->due > stop))
			ck_abort_msg("thread %d is wrong at %lld", i, (long long)stop);
		if (!woken[i])
			continue;
		if (thread->wakeups++ == 0)
			thread->first_wake = thread->last_active = thread->exact_until = stop;
		thread->last_wake = stop;
		add_to_both(i, stop + next_wait(periods[i]));
		if (draw(3000) == 0) {
			if (thread->housekeeping)
				thread->exact_until = stop + SECOND;
			else
				thread->last_active = stop;
			model_add(thread, thread->due);
			tc_planner_note_activity(&planner, &schedules[i]);
		}
	}
}

/* A wait ends early, and the thread may begin another. */
static void disturb(int i, int64_t now, int64_t period)
{
	tc_planner_remove(&planner, &schedules[i]);
	model.threads[i].stop = NONE;
	if (draw(20))
		add_to_both(i, now + next_wait(period));
}

START_TEST(agrees_with_the_model)
{
	static const int64_t spans[] = { 10 * MINUTE, 2 * HOUR, 2 * HOUR + 1, 5 * DAY, 200 * DAY };
	int64_t periods[THREADS];

	srand48(_i);
	int64_t span = spans[_i % TC_LENGTH(spans)];
	bool exact = _i % 7 == 0;
	model.start = (draw(2) ? 1 : -1) * draw(10000 * DAY);
	model.target = model.start + span;
	model.step = exact ? 0 : step_for(span);
	model.only_idle = !exact && _i % 2;
	tc_planner_begin(&planner, (struct tc_plan){ .start = from_millis(model.start),
						     .target = from_millis(model.target),
						     .coalescing.whom =
							     exact	       ? TC_COALESCE_NONE
							     : model.only_idle ? TC_COALESCE_IDLE
									       : TC_COALESCE_ALL });

	for (int i = 0; i < THREADS; i++) {
		periods[i] = exact ? span / (1 + draw(3000))
				   : 1 + draw(i % 2 ? model.step / 10 : 3 * model.step);
		schedules[i].housekeeping = model.threads[i].housekeeping = i % 5 == 0;
		model.threads[i].min_step = i % 4 == 3 ? SECOND : 0;
		schedules[i].min_step = from_millis(model.threads[i].min_step);
		add_to_both(i, model.start + periods[i]);
	}
	for (int64_t stop; (stop = model_next_stop()) <= model.target;) {
		if (!tc_equal(tc_planner_next_stop(&planner), from_millis(stop)))
			ck_abort_msg("the next stop is not %lld", (long long)stop);
		wake_at(stop, periods);
		if (!draw(50))
			disturb((int)draw(THREADS), stop, periods[0]);
	}
	ck_assert(tc_before(from_millis(model.target), tc_planner_next_stop(&planner)));
}
END_TEST

static const struct {
	int64_t period_ms, span_ms, wakeups;
	bool open_ended, coalesced;
} tickers[] = {
	{ MINUTE, 30 * DAY, 43200, false, false },
	{ 720, 2 * HOUR, 10000, false, false },
	{ 719, 2 * HOUR, 1000 + 7200 - 719, false, true },
	{ 100, 30 * DAY, 1000 + 43200 - 1, false, true },
	{ 1, SECOND, 1000, false, false },
	{ 50, HOUR, 10001 + 3600 - 500, true, true },
};

START_TEST(wakes_a_ticker_as_often_as_promised)
{
	tc_time period = from_millis(tickers[_i].period_ms),
		target = from_millis(tickers[_i].span_ms);

	tc_planner_begin(&planner, (struct tc_plan){ .target = target,
						     .coalescing.whom = TC_COALESCE_ALL,
						     .open_ended = tickers[_i].open_ended });
	tc_planner_add(&planner, schedules, period);
	for (tc_time stop; !tc_before(target, stop = tc_planner_next_stop(&planner));)
		tc_planner_add(&planner, tc_planner_take(&planner, stop), tc_add(stop, period));
	ck_assert_int_eq(schedules->wakeups, tickers[_i].wakeups);
	ck_assert_int_eq(tc_positive(schedules->step), tickers[_i].coalesced);
}
END_TEST

static const struct {
	int64_t span, asked, step;
} resolutions[] = {
	{ 7200, 0, 1 },
	{ 7201, 0, 60 },
	{ 90 * TC_DAY, 0, 60 },
	{ 91 * TC_DAY, 0, 3600 },
	{ 3653 * TC_DAY, 0, 3600 },
	{ 3654 * TC_DAY, 0, TC_DAY },
	{ 60, 5, 5 },
	{ 60, 30 * TC_DAY, 20 * TC_DAY },
};

START_TEST(chooses_its_resolution)
{
	tc_planner_begin(&planner,
			 (struct tc_plan){ .target = tc_seconds(resolutions[_i].span),
					   .coalescing = { TC_COALESCE_ALL,
							   tc_seconds(resolutions[_i].asked) } });
	ck_assert_int_eq(tc_planner_resolution(&planner).sec, resolutions[_i].step);
}
END_TEST

/* A thread ticks every 100 ms. Returns its wake-ups by `until`. */
static int64_t tick_until(tc_time until, bool active)
{
	for (tc_time stop; !tc_before(until, stop = tc_planner_next_stop(&planner));) {
		tc_planner_add(&planner, tc_planner_take(&planner, stop),
			       tc_add(stop, tc_millis(100)));
		if (active)
			tc_planner_note_activity(&planner, schedules);
	}
	return schedules->wakeups;
}

START_TEST(forecasts_an_idle_ticker_and_an_active_one)
{
	tc_time target = tc_seconds(TC_DAY);

	tc_planner_begin(&planner, (struct tc_plan){ .target = target });
	tc_planner_add(&planner, schedules, tc_millis(100));
	ck_assert_double_eq(tc_planner_forecast(&planner, schedules), 1);
	int64_t so_far = tick_until(tc_seconds(10), _i);
	double forecast = tc_planner_forecast(&planner, schedules);
	double came = (double)(tick_until(target, _i) - so_far);
	ck_assert_double_eq_tol(forecast, came, came / 10);
	ck_assert(_i ? came == 864000 - 100 : came < 3000);
}
END_TEST

START_TEST(brings_a_coalesced_stop_forward_while_suspended)
{
	tc_planner_begin(&planner, (struct tc_plan){ .target = tc_seconds(TC_DAY) });
	tc_planner_add(&planner, schedules, tc_millis(100));
	tc_planner_add(&planner, schedules + 1, tc_seconds(3630));
	tick_until(tc_seconds(3600), false);
	ck_assert(tc_equal(tc_planner_next_stop(&planner), tc_seconds(3630)));
	tc_planner_suspend(&planner, true);
	ck_assert(tc_equal(tc_planner_next_stop(&planner), tc_millis(3600100)));
	tc_planner_suspend(&planner, false);
	ck_assert(tc_equal(tc_planner_next_stop(&planner), tc_seconds(3630)));
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_loop_test(tests, agrees_with_the_model, 0, 70);
	tcase_add_loop_test(tests, forecasts_an_idle_ticker_and_an_active_one, 0, 2);
	tcase_add_test(tests, brings_a_coalesced_stop_forward_while_suspended);
	add_table_test(tests, wakes_a_ticker_as_often_as_promised, tickers);
	add_table_test(tests, chooses_its_resolution, resolutions);
}

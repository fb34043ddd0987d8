#include "daemon/move/pace.h"

/* Work that is shorter than this takes no time on the clock. */
#define HEAD_START tc_millis(50)
#define FLOW_STEP tc_millis(1)

/* Reads of the clock are counted in samples of real time. It is being polled if one sample has
 * many; or, for a loop with slow turns, if several have had any and it has been busy for longer
 * than programs take to start on a loaded machine. */
#define SAMPLE tc_millis(25)
#define LONG_BUSY tc_seconds(5)
enum { MANY_READS = 10000, SEVERAL_SAMPLES = 8 };

/* A program that works for a while between short waits is idle often, and yet slower than in real
 * time. Stretches of at least the first length add up to a debt, which skipped time pays off. Past
 * the second, time flows through them. */
#define NOTABLE tc_millis(10)
#define MOST_DEBT tc_seconds(3)

void tc_pace_reset(struct tc_pace *pace)
{
	struct tc_timeline now = tc_page_writer_now(pace->stepper->page);

	tc_time took = tc_sub(now.anchor, pace->busy.began);
	if (pace->busy.is_notable)
		pace->debt = tc_add(pace->debt, tc_min(took, HEAD_START));
	pace->debt = tc_until(tc_until(pace->busy.began_wall, now.at[TC_WALL]), pace->debt);
	if (pace->busy.sampling)
		pace->stepper->store->table->reads_to_count = 0;
	pace->busy = (struct tc_busy_stretch){ .began = now.anchor,
					       .next_sample = tc_add(now.anchor, SAMPLE),
					       .began_wall = now.at[TC_WALL] };
}

static bool is_polled(struct tc_pace *pace, tc_time real)
{
	uint32_t left = atomic_exchange(&pace->stepper->store->table->reads_to_count, MANY_READS);
	bool has_sample = pace->busy.sampling;

	pace->busy.sampling = true;
	pace->busy.samples_with_reads += has_sample && left < MANY_READS;
	return has_sample && (left == 0 || (pace->busy.samples_with_reads >= SEVERAL_SAMPLES &&
					    tc_before(tc_add(pace->busy.began, LONG_BUSY), real)));
}

/* When a wait has lasted as long in real time as it had left when it, or the stretch, began. */
static tc_time real_deadline(struct tc_pace *pace, const struct tc_waiter *waiter)
{
	tc_time end = tc_before(waiter->seen_real, pace->busy.began)
			      ? tc_add(pace->busy.began,
				       tc_until(pace->busy.began_wall, waiter->schedule.due))
			      : tc_add(waiter->seen_real, waiter->seen_left);

	return pace->busy.has_moved ? end : tc_add(end, HEAD_START);
}

/* Waits that keep ending early and beginning again never last, and hold back every later one. */
static bool any_is_held_back(struct tc_pace *pace, tc_time real)
{
	TC_EACH_WAITER(waiter, &pace->stepper->watch->waiters)
		if (waiter->schedule.place &&
		    tc_before(tc_add(real_deadline(pace, waiter), HEAD_START), real))
			return true;
	return false;
}

/* In whole milliseconds, so that a program which counts in those never finds a wait short. */
static tc_time flow(struct tc_pace *pace, tc_time real, tc_time stop)
{
	tc_time gone =
		tc_multiply(FLOW_STEP, tc_divide(tc_sub(real, pace->busy.flowed_until), FLOW_STEP));

	if (!tc_positive(gone))
		return TC_NEVER;
	pace->busy.flowed_until = tc_add(pace->busy.flowed_until, gone);
	pace->busy.has_moved = true;
	return tc_min(tc_add(tc_stepper_wall(pace->stepper), gone), stop);
}

tc_time tc_pace_next(struct tc_pace *pace, tc_time *pause)
{
	tc_time real = tc_real_now();

	pace->busy.is_notable = !tc_before(real, tc_add(pace->busy.began, NOTABLE));
	if (pace->busy.is_notable && !pace->busy.flows && tc_before(MOST_DEBT, pace->debt)) {
		pace->busy.flows = true;
		pace->busy.flowed_until = pace->busy.began;
	}

	bool has_had_head_start =
		pace->busy.flows || !tc_before(real, tc_add(pace->busy.began, HEAD_START));
	const struct tc_waiter *first =
		has_had_head_start ? tc_stepper_first_due(pace->stepper) : NULL;
	if (first && !tc_before(real, real_deadline(pace, first))) {
		pace->busy.has_moved = true;
		pace->busy.flowed_until = real;
		return first->schedule.stop;
	}
	if (first)
		*pause = tc_min(*pause, tc_sub(real_deadline(pace, first), real));

	/* Time that flows at real speed cuts no wait short. */
	if (!pace->busy.flows && !tc_before(real, pace->busy.next_sample)) {
		pace->busy.flows = is_polled(pace, real) || (first && any_is_held_back(pace, real));
		pace->busy.flowed_until = real;
		pace->busy.next_sample = tc_add(real, SAMPLE);
	}
	if (!pace->busy.flows)
		return TC_NEVER;
	*pause = tc_min(*pause, FLOW_STEP);
	return flow(pace, real, first ? first->schedule.stop : TC_NEVER);
}

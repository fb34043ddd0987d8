#include "daemon/move/pace.h"

#include "daemon/move/stepper.h"
#include "daemon/store/page_writer.h"
#include "daemon/store/store.h"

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
static tc_time debt;

/* The present stretch of being busy. */
static struct {
	tc_time began, next_sample, flowed_until; /* real */
	tc_time began_wall;
	int samples_with_reads;
	bool is_notable, sampling, has_moved, flows;
} busy;

void tc_pace_reset(void)
{
	struct tc_timeline now = tc_page_writer_now();

	tc_time took = tc_sub(now.anchor, busy.began);
	if (busy.is_notable)
		debt = tc_add(debt, tc_min(took, HEAD_START));
	debt = tc_until(tc_until(busy.began_wall, now.at[TC_WALL]), debt);
	if (busy.sampling)
		tc_store.table->reads_to_count = 0;
	busy = (__typeof__(busy)){ .began = now.anchor,
				   .next_sample = tc_add(now.anchor, SAMPLE),
				   .began_wall = now.at[TC_WALL] };
}

static bool is_polled(tc_time real)
{
	uint32_t left = atomic_exchange(&tc_store.table->reads_to_count, MANY_READS);
	bool has_sample = busy.sampling;

	busy.sampling = true;
	busy.samples_with_reads += has_sample && left < MANY_READS;
	return has_sample && (left == 0 || (busy.samples_with_reads >= SEVERAL_SAMPLES &&
					    tc_before(tc_add(busy.began, LONG_BUSY), real)));
}

/* When a wait has lasted as long in real time as it had left when it, or the stretch, began. */
static tc_time real_deadline(const struct tc_waiter *waiter)
{
	tc_time end = tc_before(waiter->seen_real, busy.began)
			      ? tc_add(busy.began, tc_until(busy.began_wall, waiter->schedule.due))
			      : tc_add(waiter->seen_real, waiter->seen_left);

	return busy.has_moved ? end : tc_add(end, HEAD_START);
}

/* Waits that keep ending early and beginning again never last, and hold back every later one. */
static bool any_is_held_back(tc_time real)
{
	TC_EACH_WAITER(waiter)
		if (waiter->schedule.place &&
		    tc_before(tc_add(real_deadline(waiter), HEAD_START), real))
			return true;
	return false;
}

/* In whole milliseconds, so that a program which counts in those never finds a wait short. */
static tc_time flow(tc_time real, tc_time stop)
{
	tc_time gone =
		tc_multiply(FLOW_STEP, tc_divide(tc_sub(real, busy.flowed_until), FLOW_STEP));

	if (!tc_positive(gone))
		return TC_NEVER;
	busy.flowed_until = tc_add(busy.flowed_until, gone);
	busy.has_moved = true;
	return tc_min(tc_add(tc_page_writer_now().at[TC_WALL], gone), stop);
}

tc_time tc_pace_next(tc_time *pause)
{
	tc_time real = tc_real_now();

	busy.is_notable = !tc_before(real, tc_add(busy.began, NOTABLE));
	if (busy.is_notable && !busy.flows && tc_before(MOST_DEBT, debt)) {
		busy.flows = true;
		busy.flowed_until = busy.began;
	}

	bool has_had_head_start = busy.flows || !tc_before(real, tc_add(busy.began, HEAD_START));
	const struct tc_waiter *first = has_had_head_start ? tc_stepper_first_due() : NULL;
	if (first && !tc_before(real, real_deadline(first))) {
		busy.has_moved = true;
		busy.flowed_until = real;
		return first->schedule.stop;
	}
	if (first)
		*pause = tc_min(*pause, tc_sub(real_deadline(first), real));

	/* Time that flows at real speed cuts no wait short. */
	if (!busy.flows && !tc_before(real, busy.next_sample)) {
		busy.flows = is_polled(real) || (first && any_is_held_back(real));
		busy.flowed_until = real;
		busy.next_sample = tc_add(real, SAMPLE);
	}
	if (!busy.flows)
		return TC_NEVER;
	*pause = tc_min(*pause, FLOW_STEP);
	return flow(real, first ? first->schedule.stop : TC_NEVER);
}

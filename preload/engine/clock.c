#include "engine/clock.h"

/* A thread that polls a frozen monotonic clock this often without blocking is waiting for it to
 * move. Under grace, each further read then moves it a little. */
enum { SPINNING_READS = 1000, NANOS_PER_SPIN = 1000 };

/* Runtimes time their own work by the monotonic clock, Node thousands of times as it starts. So a
 * read of the date is this much more of a sign of polling. */
enum { DATE_WEIGHT = 10 };

TC_THREAD_LOCAL struct tc_thread tc_thread;
struct tc_clock *_Atomic tc_process_clock;
_Atomic bool tc_process_clock_chosen;

struct tc_clock *tc_clock_of_process(void)
{
	if (!atomic_load_explicit(&tc_process_clock_chosen, memory_order_acquire))
		tc_hook_choose_clock();
	return tc_process_clock;
}

struct tc_clock *tc_clock_of_thread(void)
{
	if (tc_thread.live_depth > 0)
		return NULL;
	tc_thread.clock = tc_clock_assigned();
	return tc_thread.clock;
}

struct tc_clock *tc_clock_for(clockid_t id)
{
	bool monotonic = id == CLOCK_MONOTONIC || id == CLOCK_MONOTONIC_COARSE ||
			 id == CLOCK_MONOTONIC_RAW || id == CLOCK_BOOTTIME ||
			 id == CLOCK_BOOTTIME_ALARM;

	if (!monotonic && !tc_is_wall_id(id))
		return NULL;

	struct tc_clock *clock = tc_clock_here();
	return clock && monotonic && clock->real_monotonic ? NULL : clock;
}

tc_time tc_clock_offset(const struct tc_clock *clock, clockid_t id)
{
	switch (id) {
	case CLOCK_TAI:
		return clock->page->tai_offset;
	case CLOCK_MONOTONIC_RAW:
		return clock->page->raw_offset;
	case CLOCK_BOOTTIME:
	case CLOCK_BOOTTIME_ALARM:
		return clock->page->boot_offset;
	default:
		return TC_ZERO;
	}
}

void tc_clock_raise_drift(struct tc_clock *clock, int64_t drift)
{
	int64_t old = clock->drift;

	while (old < drift && !atomic_compare_exchange_weak(&clock->drift, &old, drift))
		continue;

	struct tc_member *member = clock->member;
	if (old < drift && member && member->id == clock->member_id)
		atomic_store_explicit(&member->skew, drift, memory_order_relaxed);
}

static void note(const struct tc_clock *clock, enum tc_activity what)
{
	struct tc_member *member = clock->member;

	if (member && !(member->activity & what))
		atomic_fetch_or(&member->activity, what);
}

/* The count is rough: threads that read side by side may undo each other's part. */
static void count_read(const struct tc_clock *clock, uint32_t weight)
{
	if (!clock->member)
		return;

	_Atomic uint32_t *to_count = &clock->table->reads_to_count;
	uint32_t left = atomic_load_explicit(to_count, memory_order_relaxed);
	if (left)
		atomic_compare_exchange_strong(to_count, &left, left > weight ? left - weight : 0);
}

void tc_note_date_read(const struct tc_clock *clock)
{
	note(clock, TC_READ_THE_DATE);
	count_read(clock, DATE_WEIGHT);
}

void tc_note_monotonic_read(const struct tc_clock *clock)
{
	count_read(clock, 1);
}

void tc_note_action_on(const struct tc_clock *clock)
{
	note(clock, TC_ACTED);
}

void tc_note_action(void)
{
	const struct tc_clock *clock = tc_clock_here();

	if (clock)
		note(clock, TC_ACTED);
}

void tc_note_thread_signal(void)
{
	const struct tc_clock *clock = tc_process_clock;

	if (clock && clock->table)
		atomic_fetch_add(&clock->table->thread_signals, 1);
}

/* An advance gets a second to move the clock before the process drifts. Auto mode gets as long as
 * its daemon lives. */
static bool may_drift(const struct tc_page *page)
{
	const struct tc_timeline *timeline = tc_page_copy(page, page->sequence);

	if (timeline->rate[TC_MONO] != 0 || !tc_positive(timeline->grace))
		return false;
	if (!tc_positive(timeline->hold_until))
		return true;

	tc_time delay = page->keeps_pace ? TC_NEVER : tc_seconds(1);
	return tc_before(tc_min(timeline->hold_until, tc_add(tc_thread.polling_since, delay)),
			 tc_real_now());
}

static tc_time read_monotonic(struct tc_clock *clock)
{
	tc_time now = tc_clock_line(clock, TC_MONO);

	count_read(clock, 1);
	/* A thread that sees the clock move is not spinning on it, however it waits. */
	if (!tc_equal(now, tc_thread.line_last_read))
		tc_thread.monotonic_reads = 0;
	tc_thread.line_last_read = now;

	if (tc_thread.monotonic_reads < SPINNING_READS) {
		if (++tc_thread.monotonic_reads == SPINNING_READS)
			tc_thread.polling_since = tc_real_now();
	} else if (may_drift(clock->page)) {
		tc_clock_raise_drift(clock, clock->drift + NANOS_PER_SPIN);
	}

	int64_t drift = tc_thread.drift_last_read = clock->drift;
	return drift ? tc_add(now, tc_nanos(drift)) : now;
}

tc_time tc_clock_read(struct tc_clock *clock, clockid_t id)
{
	tc_time now = tc_is_wall_id(id) ? tc_clock_wall(clock) : read_monotonic(clock);

	return tc_add(now, tc_clock_offset(clock, id));
}

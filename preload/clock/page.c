#include "clock/page.h"

/* A change takes microseconds. Past this, readers take its writer for dead. */
#define READERS_TIMEOUT tc_millis(400)
#define WRITERS_LIMIT tc_millis(200)

void tc_page_init(struct tc_page *page, const struct tc_timeline *first)
{
	tc_time tai = tc_sub(tc_real_time(CLOCK_TAI), tc_real_time(CLOCK_REALTIME));
	tc_time mono = tc_real_now();

	*page = (struct tc_page){
		.magic = TC_PAGE_MAGIC,
		.version = TC_PAGE_VERSION,
		.copies = { *first },
		.raw_offset = tc_sub(tc_real_time(CLOCK_MONOTONIC_RAW), mono),
		.boot_offset = tc_sub(tc_real_time(CLOCK_BOOTTIME), mono),
		.tai_offset = tc_seconds(tc_add(tai, tc_millis(500)).sec),
	};
}

static tc_time copy_timeline(const struct tc_page *page, struct tc_timeline *timeline,
			     bool *changing)
{
	uint32_t sequence;
	tc_time real, began;

	do {
		sequence = atomic_load_explicit(&page->sequence, memory_order_acquire);
		*timeline = *tc_page_copy(page, sequence);
		began = page->change_began;
		real = tc_real_now();
	} while (!tc_page_unchanged(page, sequence));

	*changing = sequence & 1 && !tc_before(real, began) &&
		    tc_before(real, tc_add(began, READERS_TIMEOUT));
	return real;
}

bool tc_page_valid(const struct tc_page *page, uint64_t size)
{
	struct tc_timeline timeline;
	bool changing;

	if (size < sizeof(*page) || page->magic != TC_PAGE_MAGIC ||
	    page->version != TC_PAGE_VERSION)
		return false;
	copy_timeline(page, &timeline, &changing);
	return tc_sane(timeline.at[TC_WALL]) && tc_in_calendar(timeline.at[TC_WALL]) &&
	       tc_sane(timeline.at[TC_MONO]) && tc_sane(timeline.anchor) &&
	       tc_sane(timeline.grace) && timeline.rate[TC_WALL] >= 0 &&
	       timeline.rate[TC_MONO] >= 0;
}

static bool runs(const struct tc_timeline *timeline)
{
	return timeline->rate[TC_WALL] != 0 || timeline->rate[TC_MONO] != 0;
}

tc_time tc_page_begin(struct tc_page *page)
{
	page->change_began = tc_real_now();
	uint32_t sequence = atomic_fetch_or(&page->sequence, 1);
	atomic_thread_fence(memory_order_seq_cst);

	tc_time real = tc_real_now();
	if (!runs(tc_page_copy(page, sequence)))
		return real;

	/* A processor may take a reader's real time a little after its last look at the sequence.
	 */
	real = tc_add(real, tc_nanos(1000));
	while (tc_before(tc_real_now(), real))
		continue;
	return real;
}

bool tc_page_commit(struct tc_page *page, const struct tc_timeline *next)
{
	uint32_t sequence = page->sequence;

	page->copies[(sequence >> 1 & 1) ^ 1] = *next;
	if (runs(tc_page_copy(page, sequence)) &&
	    tc_before(tc_add(page->change_began, WRITERS_LIMIT), tc_real_now()))
		return false;
	page->sequence = sequence + 1;
	return true;
}

tc_time tc_page_snapshot(const struct tc_page *page, struct tc_timeline *timeline)
{
	for (;;) {
		bool changing;
		tc_time real = copy_timeline(page, timeline, &changing);

		if (!changing || !runs(timeline))
			return real;
		tc_sys(SYS_sched_yield);
	}
}

tc_time tc_timeline_read(const struct tc_timeline *timeline, enum tc_line_id line, tc_time real)
{
	if (timeline->rate[line] == 0)
		return timeline->at[line];

	tc_time run = tc_scale(tc_until(timeline->anchor, real), timeline->rate[line]);
	tc_time now = tc_add(timeline->at[line], run);
	return line == TC_WALL ? tc_min(now, TC_END_OF_TIME) : now;
}

struct tc_timeline tc_timeline_at(const struct tc_timeline *timeline, tc_time real)
{
	struct tc_timeline moved = *timeline;

	moved.at[TC_WALL] = tc_timeline_read(timeline, TC_WALL, real);
	moved.at[TC_MONO] = tc_timeline_read(timeline, TC_MONO, real);
	moved.anchor = real;
	return moved;
}

tc_time tc_page_read_slowly(const struct tc_page *page, enum tc_line_id line)
{
	struct tc_timeline timeline;
	tc_time real = tc_page_snapshot(page, &timeline);

	return tc_timeline_read(&timeline, line, real);
}

/* page.h - the clock itself: one writer, and any number of readers that take no lock. */
#ifndef TC_PAGE_H
#define TC_PAGE_H

#include "clock/sys.h"

#define TC_PAGE_MAGIC UINT32_C(0x47504354) /* "TCPG" */
#define TC_PAGE_VERSION 1

/* Wall and monotonic time are each a line: a value at a real instant, and a rate from there. */
enum tc_line_id { TC_WALL, TC_MONO };

struct tc_timeline {
	tc_time at[2];	/* virtual, at the anchor */
	double rate[2]; /* zero is frozen */
	tc_time anchor; /* real */
	/* On a frozen line, waits this short also end in real time... */
	tc_time grace;
	/* ...but not before this real instant: an advance is under way, and will reach them. */
	tc_time hold_until;
	uint32_t wall_sets; /* how often wall time has been moved alone */
	uint32_t released;  /* no daemon looks after the clock any more */
};

struct tc_page {
	uint32_t magic, version;
	/* Bit 0: a change has begun. Bit 1: which copy is current. The rest counts changes. */
	_Atomic uint32_t sequence;
	uint8_t file_times, live_tls, waits_for_replies;
	uint8_t keeps_pace; /* auto mode is at work, and makes time flow for whoever polls it */
	struct tc_timeline copies[2];
	tc_time change_began; /* real */
	/* CLOCK_MONOTONIC_RAW and CLOCK_BOOTTIME less monotonic time; CLOCK_TAI less wall time. */
	tc_time raw_offset, boot_offset, tai_offset;
	tc_time settle;		/* how long an advance needs everyone to keep still */
	uint64_t pid_namespace; /* the daemon's */
};

_Static_assert(sizeof(struct tc_page) == 312, "the page is the same on every target");

/* Sets up a page that nobody reads yet, with the machine's own offsets. */
void tc_page_init(struct tc_page *page, const struct tc_timeline *first);

/* Whether a page of `size` bytes is of this version, and holds a usable timeline. */
bool tc_page_valid(const struct tc_page *page, uint64_t size);

/* A change is begun, then committed. Begin returns the real instant at which it takes effect: no
 * reader sees the old timeline past that, so a running clock can be stopped without going back.
 * Commit returns false if the writer stalled for so long that readers gave up on it; begin again.
 */
tc_time tc_page_begin(struct tc_page *page);
bool tc_page_commit(struct tc_page *page, const struct tc_timeline *next);

/* A whole copy of the timeline. Returns a real instant at which it held. */
tc_time tc_page_snapshot(const struct tc_page *page, struct tc_timeline *timeline);

/* A line's value at a real instant. */
tc_time tc_timeline_read(const struct tc_timeline *timeline, enum tc_line_id line, tc_time real);

/* The same timeline, anchored at a real instant, so that its rates can change without a jump. */
struct tc_timeline tc_timeline_at(const struct tc_timeline *timeline, tc_time real);

tc_time tc_page_read_slowly(const struct tc_page *page, enum tc_line_id line);

static inline const struct tc_timeline *tc_page_copy(const struct tc_page *page, uint32_t sequence)
{
	return &page->copies[sequence >> 1 & 1];
}

/* Pairs with the fence in tc_page_begin(): what was read since `sequence` was not torn. */
static inline bool tc_page_unchanged(const struct tc_page *page, uint32_t sequence)
{
	atomic_thread_fence(memory_order_acquire);
	return atomic_load_explicit(&page->sequence, memory_order_relaxed) == sequence;
}

/* For a caller that cannot afford to save a register: the time, if the line stands still. */
static inline bool tc_page_read_frozen(const struct tc_page *page, enum tc_line_id line,
				       tc_time *now)
{
	uint32_t sequence = atomic_load_explicit(&page->sequence, memory_order_acquire);
	const struct tc_timeline *timeline = tc_page_copy(page, sequence);

	*now = timeline->at[line];
	return !(timeline->rate[line] > 0) && tc_page_unchanged(page, sequence);
}

/* The time now. Frozen and rate 1 are the cases worth a short path. */
static inline tc_time tc_page_read(const struct tc_page *page, enum tc_line_id line)
{
	uint32_t sequence = atomic_load_explicit(&page->sequence, memory_order_acquire);
	const struct tc_timeline *timeline = tc_page_copy(page, sequence);
	double rate = timeline->rate[line];
	tc_time now = timeline->at[line];

	if (rate != 0) {
		if (rate != 1 || sequence & 1 || now.sec > TC_LAST_SECOND - TC_DAY * 365)
			return tc_page_read_slowly(page, line);
		now = tc_add(tc_sub(now, timeline->anchor), tc_real_now());
	}
	return tc_page_unchanged(page, sequence) ? now : tc_page_read_slowly(page, line);
}

#endif

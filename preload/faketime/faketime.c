#include "faketime/faketime.h"

#include <stdlib.h>

#include "faketime/files.h"
#include "faketime/long_jump.h"
#include "faketime/page_writer.h"
#include "faketime/reload.h"

static bool is_fresh(tc_time real)
{
	return real.sec * TC_NSEC + real.nsec <
	       atomic_load_explicit(&tc_reload_due, memory_order_acquire);
}

static __attribute__((noinline)) tc_time read_stale(enum tc_line_id line)
{
	tc_time now = tc_reload_and_read(line);

	return line == TC_MONO ? tc_long_jump_show(now) : now;
}

/* One reading of real time serves both the clock and the check of the cache. */
static tc_time read_line(enum tc_line_id line)
{
	const struct tc_page *page = &tc_faketime_page;
	uint32_t sequence = atomic_load_explicit(&page->sequence, memory_order_acquire);
	const struct tc_timeline *timeline = tc_page_copy(page, sequence);
	tc_time lead = tc_sub(timeline->at[line], timeline->anchor);
	tc_time real = tc_real_now();

	if (!is_fresh(real) || sequence & 1)
		return read_stale(line);

	tc_time now = __builtin_expect(timeline->rate[line] == 1, 1)
			      ? tc_add(real, lead)
			      : tc_timeline_read(timeline, line, real);
	return tc_page_unchanged(page, sequence) ? now : read_stale(line);
}

static void show_file(const struct tc_clock *clock, struct tc_file *file)
{
	(void)clock;
	tc_reload();
	tc_faketime_files_show(file);
}

static void note_set_time(const struct tc_clock *clock, uint64_t inode, tc_time wanted)
{
	(void)clock;
	tc_reload();
	tc_faketime_files_note_set(inode, wanted);
}

struct tc_clock *tc_faketime_start(bool late)
{
	static const struct tc_file_rules file_rules = { show_file, note_set_time };
	static struct tc_clock clock;
	struct tc_faketime_options options;

	enum tc_start_result beginning = tc_reload_start(late, &options);
	if (beginning == TC_BAD_SETTING && !late)
		tc_sys(SYS_exit_group, EXIT_FAILURE);
	if (beginning != TC_STARTED)
		return NULL;

	clock.page = &tc_faketime_page;
	clock.read = read_line;
	clock.reload_for_wait = tc_reload_for_wait;
	clock.real_monotonic = options.real_monotonic;
	clock.file_rules = options.real_files ? NULL : &file_rules;
	return &clock;
}

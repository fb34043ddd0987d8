#include "daemon/store/page_writer.h"

#include <string.h>

#include "daemon/base/proc.h"

static const struct tc_timeline *current(const struct tc_page_writer *writer)
{
	return tc_page_copy(&writer->copy, writer->copy.sequence);
}

struct tc_timeline tc_page_writer_now(const struct tc_page_writer *writer)
{
	return tc_timeline_at(current(writer), tc_real_now());
}

void tc_page_writer_repair(struct tc_page_writer *writer)
{
	/* As bytes: any difference at all is someone else's doing. */
	if (memcmp((const char *)writer->store->page, (const char *)&writer->copy,
		   sizeof(writer->copy)) != 0)
		memcpy(writer->store->page, &writer->copy, sizeof(writer->copy));
}

static void move(struct tc_timeline *next, const void *argument)
{
	const tc_time *by = argument;

	for (int line = TC_WALL; line <= TC_MONO; line++) {
		next->at[line] = tc_add(next->at[line], by[line]);
		next->rate[line] = 0;
	}
	next->hold_until = tc_add(next->anchor, TC_GRACE_HOLD);
}

/* Returns whether a rate changed. */
static bool publish(struct tc_page_writer *writer,
		    void (*edit)(struct tc_timeline *next, const void *argument),
		    const void *argument, enum tc_tick_wait tick_wait)
{
	const struct tc_timeline before = *current(writer);
	struct tc_timeline next;

	tc_page_writer_repair(writer);
	tc_history_writer_prepare(&writer->history, tick_wait);
	do {
		next = tc_timeline_at(&before, tc_page_begin(writer->store->page));
		edit(&next, argument);
		tc_history_writer_append(&writer->history, &next);
	} while (!tc_page_commit(writer->store->page, &next));

	writer->copy.change_began = writer->store->page->change_began;
	writer->copy.sequence = (writer->copy.sequence | 1) + 1;
	writer->copy.copies[writer->copy.sequence >> 1 & 1] = next;
	return next.rate[TC_WALL] != before.rate[TC_WALL] ||
	       next.rate[TC_MONO] != before.rate[TC_MONO];
}

static void resume(struct tc_timeline *next, const void *state)
{
	tc_state_apply(state, next);
}

bool tc_page_writer_resume(struct tc_page_writer *writer)
{
	return publish(writer, resume, &writer->store->state, TC_ALWAYS_WAIT);
}

void tc_page_writer_keep_pace(struct tc_page_writer *writer, bool keeps_pace)
{
	writer->copy.keeps_pace = writer->store->page->keeps_pace = keeps_pace;
}

void tc_page_writer_start(struct tc_page_writer *writer, struct tc_store *store)
{
	writer->store = store;
	tc_history_writer_start(&writer->history,
				store->state.settings.file_times ? store->dir : -1);
	memcpy(&writer->copy, writer->store->page, sizeof(writer->copy));
	tc_page_writer_keep_pace(writer, false);
	writer->copy.pid_namespace = writer->store->page->pid_namespace = tc_namespace_in_proc();
	tc_page_writer_resume(writer);
}

bool tc_page_writer_pause(struct tc_page_writer *writer)
{
	return publish(writer, move, (tc_time[2]){ TC_ZERO, TC_ZERO }, TC_WAIT_IF_AFFORDABLE);
}

void tc_page_writer_move(struct tc_page_writer *writer, tc_time wall_by, tc_time mono_by,
			 enum tc_work done)
{
	static const enum tc_tick_wait waits[] = { [TC_ANYTHING] = TC_WAIT_IF_AFFORDABLE,
						   [TC_NOTHING_SEEN] = TC_NEVER_WAIT,
						   [TC_NO_CALL] = TC_NO_NEW_STAMPS };

	publish(writer, move, (tc_time[2]){ [TC_WALL] = wall_by, [TC_MONO] = mono_by },
		waits[done]);
}

static void stop_holding(struct tc_timeline *next, const void *unused)
{
	(void)unused;
	next->hold_until = TC_ZERO;
}

bool tc_page_writer_holding(const struct tc_page_writer *writer)
{
	return tc_positive(current(writer)->hold_until);
}

void tc_page_writer_hold_grace(struct tc_page_writer *writer, bool hold)
{
	if (hold && tc_before(current(writer)->hold_until,
			      tc_add(tc_real_now(), tc_scale(TC_GRACE_HOLD, 0.5))))
		tc_page_writer_pause(writer);
	else if (!hold && tc_page_writer_holding(writer))
		publish(writer, stop_holding, NULL, TC_ALWAYS_WAIT);
}

static void set_wall(struct tc_timeline *next, const void *wall)
{
	next->at[TC_WALL] = *(const tc_time *)wall;
	next->wall_sets++;
}

void tc_page_writer_set_wall(struct tc_page_writer *writer, tc_time wall)
{
	publish(writer, set_wall, &wall, TC_ALWAYS_WAIT);
}

static void release(struct tc_timeline *next, const void *unused)
{
	(void)unused;
	next->rate[TC_WALL] = next->rate[TC_MONO] = 1;
	next->hold_until = TC_ZERO;
	next->released = true;
}

void tc_page_writer_release(struct tc_page_writer *writer)
{
	publish(writer, release, NULL, TC_ALWAYS_WAIT);
}

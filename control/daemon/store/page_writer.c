#include "daemon/store/page_writer.h"

#include <string.h>

#include "daemon/base/proc.h"
#include "daemon/store/history_writer.h"
#include "daemon/store/store.h"

/* Short, so that programs do not miss their grace for long if the daemon dies. */
#define HOLD tc_seconds(1)

/* What the page should hold, whatever has been done to the file. */
static struct tc_page truth;

static const struct tc_timeline *current(void)
{
	return tc_page_copy(&truth, truth.sequence);
}

struct tc_timeline tc_page_writer_now(void)
{
	return tc_timeline_at(current(), tc_real_now());
}

void tc_page_writer_repair(void)
{
	/* As bytes: any difference at all is someone else's doing. */
	if (memcmp((const char *)tc_store.page, (const char *)&truth, sizeof(truth)) != 0)
		memcpy(tc_store.page, &truth, sizeof(truth));
}

static void move(struct tc_timeline *next, const void *argument)
{
	const tc_time *by = argument;

	for (int line = TC_WALL; line <= TC_MONO; line++) {
		next->at[line] = tc_add(next->at[line], by[line]);
		next->rate[line] = 0;
	}
	next->hold_until = tc_add(next->anchor, HOLD);
}

/* Returns whether a rate changed. */
static bool publish(void (*edit)(struct tc_timeline *next, const void *argument),
		    const void *argument, enum tc_patience patience)
{
	const struct tc_timeline before = *current();
	struct tc_timeline next;

	tc_page_writer_repair();
	tc_history_writer_prepare(patience);
	do {
		next = tc_timeline_at(&before, tc_page_begin(tc_store.page));
		edit(&next, argument);
		tc_history_writer_append(&next);
	} while (!tc_page_commit(tc_store.page, &next));

	truth.change_began = tc_store.page->change_began;
	truth.sequence = (truth.sequence | 1) + 1;
	truth.copies[truth.sequence >> 1 & 1] = next;
	return next.rate[TC_WALL] != before.rate[TC_WALL] ||
	       next.rate[TC_MONO] != before.rate[TC_MONO];
}

void tc_page_writer_apply(const struct tc_state *state, struct tc_timeline *timeline)
{
	const struct tc_motion *motion = &state->motion;
	bool only_wall_frozen =
		motion->mode == TC_MODE_FROZEN && tc_equal(state->settings.grace, TC_NEVER);

	timeline->rate[TC_WALL] = motion->mode == TC_MODE_RUNNING ? motion->rate : 0;
	timeline->rate[TC_MONO] = only_wall_frozen ? 1 : timeline->rate[TC_WALL];
	timeline->grace = state->settings.grace;
	timeline->hold_until =
		motion->mode == TC_MODE_AUTO ? tc_add(timeline->anchor, HOLD) : TC_ZERO;
	timeline->released = false;
}

static void resume(struct tc_timeline *next, const void *unused)
{
	(void)unused;
	tc_page_writer_apply(&tc_store.state, next);
}

bool tc_page_writer_resume(void)
{
	return publish(resume, NULL, TC_PATIENT);
}

void tc_page_writer_keep_pace(bool keeps_pace)
{
	truth.keeps_pace = tc_store.page->keeps_pace = keeps_pace;
}

void tc_page_writer_start(void)
{
	memcpy(&truth, tc_store.page, sizeof(truth));
	tc_page_writer_keep_pace(false);
	truth.pid_namespace = tc_store.page->pid_namespace = tc_proc_namespace();
	tc_page_writer_resume();
}

bool tc_page_writer_pause(void)
{
	return publish(move, (tc_time[2]){ TC_ZERO, TC_ZERO }, TC_IF_AFFORDABLE);
}

void tc_page_writer_move(tc_time wall_by, tc_time mono_by, bool after_work)
{
	publish(move, (tc_time[2]){ [TC_WALL] = wall_by, [TC_MONO] = mono_by },
		after_work ? TC_IF_AFFORDABLE : TC_NO_NEED);
}

static void stop_holding(struct tc_timeline *next, const void *unused)
{
	(void)unused;
	next->hold_until = TC_ZERO;
}

bool tc_page_writer_holding(void)
{
	return tc_positive(current()->hold_until);
}

void tc_page_writer_hold_grace(bool hold)
{
	if (hold && tc_before(current()->hold_until, tc_add(tc_real_now(), tc_scale(HOLD, 0.5))))
		tc_page_writer_pause();
	else if (!hold && tc_page_writer_holding())
		publish(stop_holding, NULL, TC_PATIENT);
}

static void set_wall(struct tc_timeline *next, const void *wall)
{
	next->at[TC_WALL] = *(const tc_time *)wall;
	next->wall_sets++;
}

void tc_page_writer_set_wall(tc_time wall)
{
	publish(set_wall, &wall, TC_PATIENT);
}

static void release(struct tc_timeline *next, const void *unused)
{
	(void)unused;
	next->rate[TC_WALL] = next->rate[TC_MONO] = 1;
	next->hold_until = TC_ZERO;
	next->released = true;
}

void tc_page_writer_release(void)
{
	publish(release, NULL, TC_PATIENT);
}

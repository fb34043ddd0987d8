#include "faketime/reload.h"

#include <string.h>

#include "engine/lock.h"
#include "engine/program.h"
#include "faketime/files.h"
#include "faketime/inherited.h"
#include "faketime/long_jump.h"
#include "faketime/notes.h"
#include "faketime/page_writer.h"
#include "faketime/source.h"
#include "faketime/stamps.h"
#include "faketime/steps.h"

/* How often a wait looks at a value that is not cached. */
#define POLL tc_millis(25)

_Alignas(8) _Atomic int64_t tc_reload_due;

static tc_lock lock;
static struct tc_faketime_options options;
static struct tc_source source;
static struct tc_inherited state;
static tc_time began, read_again_at; /* real */
static int64_t reads;
static bool applies;
static struct tc_steps *steps; /* or NULL */
static int64_t set_at;	       /* as a stamp: when the program last changed FAKETIME, or zero */

/* A date that comes in a new value of FAKETIME is in the zone of the process that it comes to. In
 * all other cases it is in the zone of the first process, so that it is one instant for all.
 * Returns whether the source is still the same. */
static bool keep_source(void)
{
	uint64_t identity = tc_source_identity(&source);

	if (identity == state.source)
		return true;
	state.source = identity;
	_Static_assert(sizeof(state.zone) == sizeof(source.zone), "one is a copy of the other");
	memcpy(state.zone, source.zone, sizeof(state.zone));
	return false;
}

/* An empty file is about to be written, and says nothing. Returns false for a bad value. */
static bool read_value(struct tc_faketime_value *value, const char *consequence)
{
	struct tc_faketime_value found = state.timeline.value;
	bool empty = source.place && !*source.text;
	const char *fault = empty ? NULL : tc_source_value(&source, state.zone, &found);

	*value = fault ? state.timeline.value : found;
	if (fault && consequence)
		tc_warn("cannot use '", source.text, "' from ", source.place, ": ", fault,
			consequence, NULL);
	return !fault;
}

static bool within_window(tc_time real)
{
	tc_time age = tc_sub(real, began);

	return !tc_before(age, options.start_after) && tc_before(age, options.stop_after) &&
	       reads >= options.start_at_read && reads < options.stop_at_read;
}

static bool counts_reads(void)
{
	return tc_positive(state.timeline.value.step) || reads < options.start_at_read ||
	       (options.stop_at_read < TC_NEVER.sec && reads < options.stop_at_read);
}

static void plan_next(tc_time real)
{
	const tc_time edges[] = { tc_add(began, options.start_after),
				  tc_add(began, options.stop_after) };
	tc_time due = read_again_at;

	for (size_t i = 0; i < TC_LENGTH(edges); i++)
		if (tc_before(real, edges[i]))
			due = tc_min(due, edges[i]);
	tc_reload_due = counts_reads() || tc_long_jump_under_way(real) ? 0 : tc_to_nanos(due);
}

static void update_page(const struct tc_faketime_update *update)
{
	/* Readers of the new page must come here, in case a long jump has begun. */
	tc_reload_due = 0;
	applies = update->applies;
	tc_faketime_page_update(&state.timeline, update);
}

static bool shares_steps(void)
{
	return steps && steps->value == state.source;
}

static int64_t last_era_began(void)
{
	return state.eras.count > 0 ? state.eras.list[state.eras.count - 1].from : INT64_MAX;
}

/* The stamp with which a file brought the value during the last era, or zero. */
static int64_t value_written(void)
{
	tc_time written = tc_max(source.written, source.touched);

	if (tc_to_nanos(written) <= last_era_began() ||
	    tc_before(tc_real_time(CLOCK_REALTIME), written))
		return 0;
	return tc_to_nanos(written);
}

/* Files with that stamp or a later one are shown by the timeline as it now is. */
static void begin_era(int64_t from, bool has_moved, bool is_shared)
{
	const struct tc_time_map *wall = applies ? &state.timeline.wall : &TC_IDENTITY_MAP;
	struct tc_era era = { wall->at, tc_to_nanos(wall->origin), from, wall->rate };

	/* An offset held from when it was given, however late we have come to see it. */
	if (has_moved && era.rate == 1 && state.timeline.value.kind == TC_FAKETIME_OFFSET) {
		era.at = tc_time_map_read(wall, tc_nanos(from));
		era.anchor = from;
	}
	if (is_shared)
		tc_notes_share_era(&state.eras, state.source, era);
	else
		tc_eras_add(&state.eras, era);
}

/* `at_once` says that the program would have seen the value as soon as it was there. */
static void take_up(const struct tc_faketime_update *update, bool at_once)
{
	const bool unfaked = !update->applies || !source.place;
	const bool has_moved = !tc_faketime_same_start(&state.timeline.value, update->value);
	const bool differs = !tc_faketime_timeline_follows(&state.timeline, update->value);
	const int64_t written = at_once ? value_written() : 0;

	update_page(update);
	if (options.real_files)
		state.eras.count = 0;
	else if (written)
		begin_era(written, has_moved, true);
	else if (differs && at_once && set_at > last_era_began())
		begin_era(set_at, has_moved, false);
	else if (differs || unfaked != state.eras.unfaked || state.eras.count == 0)
		begin_era(tc_stamps_divide(), has_moved, false);
	state.eras.unfaked = unfaked;
}

static void start_date_again(void)
{
	update_page(&(struct tc_faketime_update){
		.value = &state.timeline.value, .applies = applies, .restarts = true });
	if (!options.real_files && applies)
		begin_era(tc_to_nanos(state.timeline.wall.origin), false, false);
}

static void publish(void)
{
	if (!options.real_files)
		tc_faketime_files_follow(&state.eras, shares_steps() && applies ? steps : NULL,
					 state.timeline.value.step);
	tc_inherited_update(&state);
}

/* It may be written later, but its name may as well be mistyped. */
static void warn_of_idle_file(void)
{
	if (*source.files[0] && !*source.text)
		tc_warn(source.files[0], " is missing or empty; time is real until it has a value",
			NULL);
}

enum tc_start_result tc_reload_start(bool late, struct tc_faketime_options *found)
{
	struct tc_faketime_value value;

	tc_source_read(&source);
	if ((!source.place && !tc_faketime_expected()) || tc_faketime_skips_program())
		return TC_NO_SETTING;

	/* Real monotonic time says nothing of another boot, or of another machine. */
	bool inherits = tc_inherited_receive(&state) &&
			!tc_before(tc_real_now(), state.timeline.mono.origin);
	if (!inherits)
		state = (struct tc_inherited){ .timeline = TC_FAKETIME_REAL_TIMELINE };
	bool same_source = keep_source();
	if (!tc_faketime_read_options(&options) || !read_value(&value, ""))
		return TC_BAD_SETTING;
	tc_faketime_warn_of_unsupported(&state.warned);
	if (!same_source)
		warn_of_idle_file();
	if (late)
		options.cache = TC_ZERO;
	*found = options;

	began = tc_real_now();
	read_again_at = tc_add(began, options.cache);
	tc_faketime_page_init();
	tc_faketime_files_start(late || tc_faketime_expected());
	steps = tc_steps_find();
	/* A parent such as a shell passes on what it began with, so catch up with the file. */
	tc_time since = same_source ? source.written : TC_ZERO;
	take_up(&(struct tc_faketime_update){ .value = &value,
					      .applies = within_window(began),
					      .moves_monotonic = same_source,
					      .since = shares_steps() ? steps->began : since },
		same_source);
	if (same_source && value.kind == TC_FAKETIME_START && !options.dont_reset &&
	    !shares_steps())
		start_date_again();
	publish();
	plan_next(began);
	return TC_STARTED;
}

static void reload(void)
{
	struct tc_faketime_value value = state.timeline.value;
	tc_time real = tc_real_now();
	bool out_of_sync = false;

	if (!tc_before(real, read_again_at)) {
		uint64_t format = tc_hash(source.format, strlen(source.format));
		bool changed = tc_source_read(&source);

		if (changed)
			keep_source();
		/* The format, or the file that % follows, can change while the text does not. */
		if (changed || strchr(source.text, '%') ||
		    format != tc_hash(source.format, strlen(source.format)))
			read_value(&value, changed ? "; time carries on as it was" : NULL);
		out_of_sync = tc_faketime_page_out_of_sync();
		real = tc_real_now();
		read_again_at = tc_add(real, options.cache);
	}
	if (out_of_sync || applies != within_window(real) ||
	    !tc_faketime_timeline_follows(&state.timeline, &value)) {
		take_up(&(struct tc_faketime_update){ .value = &value,
						      .applies = within_window(real),
						      .moves_monotonic = true },
			!tc_positive(options.cache));
		publish();
	}
	plan_next(real);
}

void tc_reload(void)
{
	if (tc_to_nanos(tc_real_now()) < tc_reload_due)
		return;

	tc_signals mask = tc_lock_enter(&lock);
	reload();
	tc_lock_leave(&lock, mask);
}

void tc_reload_before_setenv(void)
{
	tc_signals mask = tc_lock_enter(&lock);

	if (tc_positive(began) && !tc_positive(options.cache) && !options.real_files) {
		reload();
		set_at = tc_stamps_divide();
	}
	tc_lock_leave(&lock, mask);
}

/* Returns the time from before the step. */
static tc_time take_step(void)
{
	const struct tc_faketime_value *value = &state.timeline.value;
	tc_time now = state.timeline.wall.at;

	if (shares_steps()) {
		now = tc_add(value->time, tc_multiply(value->step, tc_steps_take(steps)));
		if (value->kind == TC_FAKETIME_OFFSET)
			now = tc_add(now, steps->began);
	}
	now = tc_min(now, TC_END_OF_TIME);
	state.timeline.wall.at = tc_add(now, value->step);
	update_page(&(struct tc_faketime_update){ .value = value, .applies = true });
	tc_inherited_update(&state);
	return now;
}

tc_time tc_reload_and_read(enum tc_line_id line)
{
	tc_signals mask = tc_lock_enter(&lock);

	reads++;
	reload();

	bool has_step = line == TC_WALL && applies && tc_positive(state.timeline.value.step);
	tc_time now = has_step ? take_step() : tc_page_read(&tc_faketime_page, line);
	tc_lock_leave(&lock, mask);
	return now;
}

tc_time tc_reload_for_wait(void)
{
	tc_reload();

	tc_time next = tc_max(tc_nanos(tc_reload_due), tc_add(tc_real_now(), POLL));
	tc_long_jump_expect_waiter(next);
	return next;
}

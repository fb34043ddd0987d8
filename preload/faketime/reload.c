#include "faketime/reload.h"

#include <string.h>

#include "engine/lock.h"
#include "engine/program.h"
#include "faketime/inherited.h"
#include "faketime/long_jump.h"
#include "faketime/page_writer.h"
#include "faketime/source.h"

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
	/* A parent such as a shell passes on what it began with, so catch up with the file. */
	update_page(&(struct tc_faketime_update){ .value = &value,
						  .applies = within_window(began),
						  .moves_monotonic = same_source,
						  .since = same_source ? source.written : TC_ZERO,
						  .restarts = same_source && !options.dont_reset });
	plan_next(began);
	return TC_STARTED;
}

static void reload(void)
{
	struct tc_faketime_value value = state.timeline.value;
	tc_time real = tc_real_now();
	bool out_of_sync = false;

	if (!tc_before(real, read_again_at)) {
		bool changed = tc_source_read(&source);

		if (changed)
			keep_source();
		/* The file that % follows can change while the text does not. */
		if (changed || strchr(source.text, '%'))
			read_value(&value, changed ? "; time carries on as it was" : NULL);
		out_of_sync = tc_faketime_page_out_of_sync();
		real = tc_real_now();
		read_again_at = tc_add(real, options.cache);
	}
	if (out_of_sync || applies != within_window(real) ||
	    !tc_faketime_timeline_follows(&state.timeline, &value))
		update_page(&(struct tc_faketime_update){
			.value = &value, .applies = within_window(real), .moves_monotonic = true });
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

tc_time tc_reload_and_read(enum tc_line_id line)
{
	tc_signals mask = tc_lock_enter(&lock);

	reads++;
	reload();

	tc_time now = tc_page_read(&tc_faketime_page, line);
	if (line == TC_WALL && applies && tc_positive(state.timeline.value.step)) {
		state.timeline.wall.at = tc_add(state.timeline.wall.at, state.timeline.value.step);
		update_page(&(struct tc_faketime_update){ .value = &state.timeline.value,
							  .applies = true });
	}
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

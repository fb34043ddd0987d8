#include "faketime/page_writer.h"

#include "faketime/eras.h"
#include "faketime/long_jump.h"

struct tc_page tc_faketime_page;

static tc_time wall_lead; /* real wall time less real monotonic time */

static tc_time measure_wall_lead(void)
{
	tc_time before, wall, after;
	int tries = 0;

	/* Being preempted in here would put this process out of step with the others. */
	do {
		before = tc_real_now();
		wall = tc_real_time(CLOCK_REALTIME);
		after = tc_real_now();
	} while (tc_before(tc_nanos(5000), tc_sub(after, before)) && ++tries < 10);
	return tc_sub(wall, before);
}

void tc_faketime_page_init(void)
{
	tc_page_init(&tc_faketime_page, &(struct tc_timeline){ 0 });
	wall_lead = measure_wall_lead();
}

bool tc_faketime_page_out_of_sync(void)
{
	tc_time lead = measure_wall_lead();

	if (tc_before(tc_max(tc_sub(lead, wall_lead), tc_sub(wall_lead, lead)), tc_millis(50)))
		return false;
	wall_lead = lead;
	return true;
}

/* Returns how far it moved monotonic time. */
static tc_time apply_update(struct tc_faketime_timeline *timeline,
			    const struct tc_faketime_update *update, tc_time real)
{
	tc_time now = tc_add(real, wall_lead);
	tc_time since = tc_positive(update->since) ? tc_min(update->since, now) : now;
	bool is_new = !tc_faketime_same_start(&timeline->value, update->value);
	tc_time moved = tc_faketime_timeline_change(timeline, update->value, since);

	if (timeline->value.kind == TC_FAKETIME_START && (is_new || update->restarts)) {
		timeline->wall.at =
			tc_add(timeline->value.time, tc_eras_head_start(timeline->wall.rate));
		timeline->wall.origin = since;
	}

	/* Waits must end at any rate, so at rate zero only wall time stands still. */
	double rate = update->applies && timeline->value.rate > 0 ? timeline->value.rate : 1;
	moved = update->moves_monotonic && update->applies ? tc_max(moved, TC_ZERO) : TC_ZERO;
	tc_time_map_set_rate(&timeline->mono,
			     tc_max(tc_sub(since, wall_lead), timeline->mono.origin), rate);
	timeline->mono.at = tc_add(timeline->mono.at, moved);
	return moved;
}

static struct tc_timeline for_page(const struct tc_time_map *wall, const struct tc_time_map *mono,
				   tc_time real)
{
	const struct tc_timeline *old = tc_page_copy(&tc_faketime_page, tc_faketime_page.sequence);
	tc_time now = tc_min(tc_time_map_read(wall, tc_add(real, wall_lead)), TC_END_OF_TIME);
	tc_time step = tc_sub(now, tc_timeline_read(old, TC_WALL, real));

	return (struct tc_timeline){
		.at = { [TC_WALL] = now,
			[TC_MONO] = tc_max(tc_time_map_read(mono, real),
					   tc_timeline_read(old, TC_MONO, real)) },
		.rate = { [TC_WALL] = wall->rate, [TC_MONO] = mono->rate },
		.anchor = real,
		.grace = TC_NEVER,
		/* More than rounding can explain. */
		.wall_sets = old->wall_sets + tc_before(step, tc_millis(-1)),
	};
}

void tc_faketime_page_update(struct tc_faketime_timeline *timeline,
			     const struct tc_faketime_update *update)
{
	struct tc_timeline shown;
	struct tc_faketime_timeline next;

	do {
		tc_time real = tc_page_begin(&tc_faketime_page);

		next = *timeline;
		tc_long_jump_begin(tc_time_map_read(&timeline->mono, real),
				   apply_update(&next, update, real));
		shown = for_page(update->applies ? &next.wall : &TC_IDENTITY_MAP, &next.mono, real);
	} while (!tc_page_commit(&tc_faketime_page, &shown));
	*timeline = next;
}

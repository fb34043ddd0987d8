#include "faketime/timeline.h"

/* Puts a frozen origin out of step with the kernel's ticks: see tc_time_map_show_stamp(). */
#define TICK_PHASE_SHIFT tc_nanos(414213)

tc_time tc_time_map_read(const struct tc_time_map *map, tc_time real)
{
	tc_time run = tc_sub(real, map->origin);

	return tc_add(map->at, tc_positive(run) ? tc_scale(run, map->rate) : run);
}

tc_time tc_time_map_reaches(const struct tc_time_map *map, tc_time when)
{
	tc_time run = tc_sub(when, map->at);

	if (!tc_positive(run) || map->rate == 0)
		return tc_add(map->origin, run);

	/* Scaling rounds down, and a time that reads back a nanosecond early can lose a second. */
	tc_time real = tc_scale(run, 1 / map->rate);
	int64_t step = 1;
	for (; tc_before(tc_scale(real, map->rate), run) && step < TC_NSEC; step *= 2)
		real = tc_add(real, tc_nanos(step));
	/* The rate multiplies whatever the last step overshot by. */
	for (step /= 2; step > 0; step /= 2)
		if (!tc_before(tc_scale(tc_until(tc_nanos(step), real), map->rate), run))
			real = tc_until(tc_nanos(step), real);
	return tc_add(map->origin, real);
}

tc_time tc_time_map_show_stamp(const struct tc_time_map *map, tc_time stamp, tc_time latest)
{
	tc_time run = tc_sub(stamp, map->origin);
	bool was_set =
		tc_before(latest, stamp) || (tc_before(stamp, latest) && run.nsec % 1000000 == 0);

	if (map->rate == 0 && was_set)
		return tc_add(map->at, run);

	/* Scaling there and back can add some nanoseconds. */
	tc_time shown = tc_time_map_read(map, stamp);
	if (map->rate != 0 && map->rate != 1 && tc_positive(run))
		shown.nsec -= shown.nsec % 1000;
	return shown;
}

void tc_time_map_set_rate(struct tc_time_map *map, tc_time real, double rate)
{
	if (rate != map->rate)
		*map = (struct tc_time_map){ tc_time_map_read(map, real), real, rate };
}

static bool same_start(const struct tc_faketime_value *a, const struct tc_faketime_value *b)
{
	return a->kind == b->kind && tc_equal(a->time, b->time);
}

bool tc_faketime_timeline_follows(const struct tc_faketime_timeline *timeline,
				  const struct tc_faketime_value *value)
{
	return same_start(&timeline->value, value) && timeline->value.rate == value->rate &&
	       tc_equal(timeline->value.step, value->step);
}

static double wall_rate(const struct tc_faketime_value *value)
{
	return value->kind == TC_FAKETIME_FROZEN || tc_positive(value->step) ? 0 : value->rate;
}

static struct tc_time_map next_wall(const struct tc_faketime_timeline *timeline,
				    const struct tc_faketime_value *value, tc_time now,
				    tc_time stamp)
{
	const struct tc_faketime_value *old = &timeline->value;
	struct tc_time_map map = { tc_time_map_read(&timeline->wall, now), now, wall_rate(value) };

	if (same_start(old, value))
		return map;
	/* The kernel's stamps lag by up to a tick, and no new file should predate the date. */
	if (value->kind != TC_FAKETIME_OFFSET && map.rate == 0)
		return (struct tc_time_map){ value->time, tc_sub(stamp, TICK_PHASE_SHIFT), 0 };
	if (value->kind != TC_FAKETIME_OFFSET)
		return (struct tc_time_map){ value->time, map.rate <= 1 ? stamp : now, map.rate };

	/* From "+1h x10" to "+2h x10" is an hour on, whatever the rate has gained so far. */
	bool keeps_gain = old->kind == TC_FAKETIME_OFFSET && map.rate != 1;
	map.at = tc_add(keeps_gain ? tc_sub(map.at, old->time) : now, value->time);
	return map;
}

tc_time tc_faketime_timeline_change(struct tc_faketime_timeline *timeline,
				    const struct tc_faketime_value *value, tc_time now,
				    tc_time stamp)
{
	tc_time before = tc_time_map_read(&timeline->wall, now);

	if (tc_faketime_timeline_follows(timeline, value))
		return TC_ZERO;
	timeline->files = timeline->wall = next_wall(timeline, value, now, stamp);
	timeline->value = *value;
	return tc_sub(tc_time_map_read(&timeline->wall, now), before);
}

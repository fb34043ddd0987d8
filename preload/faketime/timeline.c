#include "faketime/timeline.h"

tc_time tc_time_map_read(const struct tc_time_map *map, tc_time real)
{
	tc_time run = tc_sub(real, map->origin);

	return tc_add(map->at, tc_positive(run) ? tc_scale(run, map->rate) : run);
}

void tc_time_map_set_rate(struct tc_time_map *map, tc_time real, double rate)
{
	if (rate != map->rate)
		*map = (struct tc_time_map){ tc_time_map_read(map, real), real, rate };
}

bool tc_faketime_same_start(const struct tc_faketime_value *a, const struct tc_faketime_value *b)
{
	return a->kind == b->kind && tc_equal(a->time, b->time);
}

bool tc_faketime_timeline_follows(const struct tc_faketime_timeline *timeline,
				  const struct tc_faketime_value *value)
{
	return tc_faketime_same_start(&timeline->value, value) &&
	       timeline->value.rate == value->rate && tc_equal(timeline->value.step, value->step);
}

static double wall_rate(const struct tc_faketime_value *value)
{
	return value->kind == TC_FAKETIME_FROZEN || tc_positive(value->step) ? 0 : value->rate;
}

static struct tc_time_map next_wall(const struct tc_faketime_timeline *timeline,
				    const struct tc_faketime_value *value, tc_time now)
{
	const struct tc_faketime_value *old = &timeline->value;
	struct tc_time_map map = { tc_time_map_read(&timeline->wall, now), now, wall_rate(value) };

	if (tc_faketime_same_start(old, value))
		return map;
	if (value->kind != TC_FAKETIME_OFFSET)
		return (struct tc_time_map){ value->time, now, map.rate };

	/* From "+1h x10" to "+2h x10" is an hour on, whatever the rate has gained so far. */
	bool keeps_gain = old->kind == TC_FAKETIME_OFFSET && map.rate != 1;
	map.at = tc_add(keeps_gain ? tc_sub(map.at, old->time) : now, value->time);
	return map;
}

tc_time tc_faketime_timeline_change(struct tc_faketime_timeline *timeline,
				    const struct tc_faketime_value *value, tc_time now)
{
	tc_time before = tc_time_map_read(&timeline->wall, now);

	if (tc_faketime_timeline_follows(timeline, value))
		return TC_ZERO;
	timeline->wall = next_wall(timeline, value, now);
	timeline->value = *value;
	return tc_sub(tc_time_map_read(&timeline->wall, now), before);
}

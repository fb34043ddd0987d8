#include "faketime/course.h"

/* Puts a frozen origin out of step with the kernel's ticks: see tc_ray_show_stamp(). */
#define OFF_BEAT tc_nanos(414213)

tc_time tc_ray_read(const struct tc_ray *ray, tc_time real)
{
	tc_time run = tc_sub(real, ray->origin);

	return tc_add(ray->at, tc_positive(run) ? tc_scale(run, ray->rate) : run);
}

tc_time tc_ray_reaches(const struct tc_ray *ray, tc_time when)
{
	tc_time run = tc_sub(when, ray->at);

	if (!tc_positive(run) || ray->rate == 0)
		return tc_add(ray->origin, run);

	/* Scaling rounds down, and a time that reads back a nanosecond early can lose a second. */
	tc_time real = tc_scale(run, 1 / ray->rate);
	int64_t step = 1;
	for (; tc_before(tc_scale(real, ray->rate), run) && step < TC_NSEC; step *= 2)
		real = tc_add(real, tc_nanos(step));
	/* The rate multiplies whatever the last step overshot by. */
	for (step /= 2; step > 0; step /= 2)
		if (!tc_before(tc_scale(tc_until(tc_nanos(step), real), ray->rate), run))
			real = tc_until(tc_nanos(step), real);
	return tc_add(ray->origin, real);
}

tc_time tc_ray_show_stamp(const struct tc_ray *ray, tc_time stamp, tc_time latest)
{
	tc_time run = tc_sub(stamp, ray->origin);
	bool was_set =
		tc_before(latest, stamp) || (tc_before(stamp, latest) && run.nsec % 1000000 == 0);

	if (ray->rate == 0 && was_set)
		return tc_add(ray->at, run);

	/* Scaling there and back can add some nanoseconds. */
	tc_time shown = tc_ray_read(ray, stamp);
	if (ray->rate != 0 && ray->rate != 1 && tc_positive(run))
		shown.nsec -= shown.nsec % 1000;
	return shown;
}

void tc_ray_bend(struct tc_ray *ray, tc_time real, double rate)
{
	if (rate != ray->rate)
		*ray = (struct tc_ray){ tc_ray_read(ray, real), real, rate };
}

static bool same_start(const struct tc_faketime_value *a, const struct tc_faketime_value *b)
{
	return a->kind == b->kind && tc_equal(a->time, b->time);
}

bool tc_course_follows(const struct tc_course *course, const struct tc_faketime_value *value)
{
	return same_start(&course->value, value) && course->value.rate == value->rate &&
	       tc_equal(course->value.step, value->step);
}

static double wall_rate(const struct tc_faketime_value *value)
{
	return value->kind == TC_FAKETIME_FROZEN || tc_positive(value->step) ? 0 : value->rate;
}

static struct tc_ray next_wall(const struct tc_course *course,
			       const struct tc_faketime_value *value, tc_time now, tc_time stamp)
{
	const struct tc_faketime_value *old = &course->value;
	struct tc_ray ray = { tc_ray_read(&course->wall, now), now, wall_rate(value) };

	if (same_start(old, value))
		return ray;
	/* The kernel's stamps lag by up to a tick, and no new file should predate the date. */
	if (value->kind != TC_FAKETIME_OFFSET && ray.rate == 0)
		return (struct tc_ray){ value->time, tc_sub(stamp, OFF_BEAT), 0 };
	if (value->kind != TC_FAKETIME_OFFSET)
		return (struct tc_ray){ value->time, ray.rate <= 1 ? stamp : now, ray.rate };

	/* From "+1h x10" to "+2h x10" is an hour on, whatever the rate has gained so far. */
	bool keeps_gain = old->kind == TC_FAKETIME_OFFSET && ray.rate != 1;
	ray.at = tc_add(keeps_gain ? tc_sub(ray.at, old->time) : now, value->time);
	return ray;
}

tc_time tc_course_change(struct tc_course *course, const struct tc_faketime_value *value,
			 tc_time now, tc_time stamp)
{
	tc_time before = tc_ray_read(&course->wall, now);

	if (tc_course_follows(course, value))
		return TC_ZERO;
	course->files = course->wall = next_wall(course, value, now, stamp);
	course->value = *value;
	return tc_sub(tc_ray_read(&course->wall, now), before);
}

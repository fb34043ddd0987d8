#include "faketime/hands.h"

#include "faketime/stride.h"

struct tc_page tc_faketime_page;

static struct tc_ray file_rays[2]; /* one for each of the page's copies */
static tc_time wall_lead;	   /* real wall time less real monotonic time */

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

void tc_faketime_hands_init(void)
{
	tc_page_init(&tc_faketime_page, &(struct tc_timeline){ 0 });
	wall_lead = measure_wall_lead();
}

bool tc_faketime_hands_adrift(void)
{
	tc_time lead = measure_wall_lead();

	if (tc_before(tc_max(tc_sub(lead, wall_lead), tc_sub(wall_lead, lead)), tc_millis(50)))
		return false;
	wall_lead = lead;
	return true;
}

/* Returns how far it moved monotonic time. */
static tc_time steer(struct tc_course *course, const struct tc_turn *turn, tc_time real)
{
	tc_time now = tc_add(real, wall_lead);
	tc_time since = tc_positive(turn->since) ? tc_min(turn->since, now) : now;
	tc_time stamp = tc_min(since, tc_real_time(CLOCK_REALTIME_COARSE));
	tc_time moved = tc_course_change(course, turn->value, since, stamp);

	if (turn->restarts && course->value.kind == TC_FAKETIME_START)
		course->wall = (struct tc_ray){ course->value.time, now, course->wall.rate };

	/* Waits must end at any rate, so at rate zero only wall time stands still. */
	double rate = turn->applies && course->value.rate > 0 ? course->value.rate : 1;
	moved = turn->moves_monotonic && turn->applies ? tc_max(moved, TC_ZERO) : TC_ZERO;
	tc_ray_bend(&course->mono, tc_max(tc_sub(since, wall_lead), course->mono.origin), rate);
	course->mono.at = tc_add(course->mono.at, moved);
	return moved;
}

static struct tc_timeline timeline_of(const struct tc_ray *wall, const struct tc_ray *mono,
				      tc_time real)
{
	const struct tc_timeline *old = tc_page_copy(&tc_faketime_page, tc_faketime_page.sequence);
	tc_time now = tc_min(tc_ray_read(wall, tc_add(real, wall_lead)), TC_END_OF_TIME);
	tc_time step = tc_sub(now, tc_timeline_read(old, TC_WALL, real));

	return (struct tc_timeline){
		.at = { [TC_WALL] = now,
			[TC_MONO] = tc_max(tc_ray_read(mono, real),
					   tc_timeline_read(old, TC_MONO, real)) },
		.rate = { [TC_WALL] = wall->rate, [TC_MONO] = mono->rate },
		.anchor = real,
		.grace = TC_NEVER,
		/* More than rounding can explain. */
		.wall_sets = old->wall_sets + tc_before(step, tc_millis(-1)),
	};
}

void tc_faketime_hands_turn(struct tc_course *course, const struct tc_turn *turn)
{
	struct tc_timeline timeline;
	struct tc_course next;

	do {
		tc_time real = tc_page_begin(&tc_faketime_page);

		next = *course;
		tc_stride_begin(tc_ray_read(&course->mono, real), steer(&next, turn, real));
		timeline = timeline_of(turn->applies ? &next.wall : &TC_REAL_RAY, &next.mono, real);
		file_rays[(tc_faketime_page.sequence >> 1 & 1) ^ 1] =
			turn->applies ? next.files : TC_REAL_RAY;
	} while (!tc_page_commit(&tc_faketime_page, &timeline));
	*course = next;
}

struct tc_ray tc_faketime_file_ray(void)
{
	uint32_t sequence;
	struct tc_ray ray;

	do {
		sequence = atomic_load_explicit(&tc_faketime_page.sequence, memory_order_acquire);
		ray = file_rays[sequence >> 1 & 1];
	} while (!tc_page_unchanged(&tc_faketime_page, sequence));
	return ray;
}

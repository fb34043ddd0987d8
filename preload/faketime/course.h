/* course.h - how time runs under a FAKETIME value, and what a new value does to it.
 * No state, no I/O; safe anywhere. */
#ifndef TC_COURSE_H
#define TC_COURSE_H

#include "faketime/value.h"

/* Virtual time is `at` when real time is `origin`, and flows at `rate` from then on. */
struct tc_ray {
	tc_time at, origin;
	double rate;
};

#define TC_REAL_RAY ((struct tc_ray){ .rate = 1 })

struct tc_course {
	struct tc_faketime_value value; /* neither local nor TC_FAKETIME_FOLLOW */
	struct tc_ray wall;		/* over real wall time */
	/* As `wall`, except that it does not start again in each program. So all of them see a file
	 * alike. */
	struct tc_ray files;
	struct tc_ray mono; /* over real monotonic time */
};

#define TC_REAL_COURSE \
	((struct tc_course){ TC_FAKETIME_REAL, TC_REAL_RAY, TC_REAL_RAY, TC_REAL_RAY })

/* Before its origin, a ray keeps its distance from real time. */
tc_time tc_ray_read(const struct tc_ray *ray, tc_time real);

/* The first real time at which it reads `when`. A frozen ray is taken to run at rate 1. */
tc_time tc_ray_reaches(const struct tc_ray *ray, tc_time when);

/* Reads it at a file's time. A frozen ray shows each of the kernel's stamps at its date, and still
 * undoes tc_ray_reaches() for a time that a program has set. Those it tells by being past `latest`,
 * which no stamp is, or a whole number of milliseconds from the origin, which next to none is. */
tc_time tc_ray_show_stamp(const struct tc_ray *ray, tc_time stamp, tc_time latest);

/* Gives it another rate from a real time on, with no jump. */
void tc_ray_bend(struct tc_ray *ray, tc_time real, double rate);

bool tc_course_follows(const struct tc_course *course, const struct tc_faketime_value *value);

/* Takes up a value at the real wall time `now`, which a file written then would be stamped with as
 * `stamp`. Leaves `mono` alone, and returns how far wall time has moved, forwards or back. */
tc_time tc_course_change(struct tc_course *course, const struct tc_faketime_value *value,
			 tc_time now, tc_time stamp);

#endif

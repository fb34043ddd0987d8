/* hands.h - the process's own page, and the one writer of it. */
#ifndef TC_FAKETIME_HANDS_H
#define TC_FAKETIME_HANDS_H

#include "clock/page.h"
#include "faketime/course.h"

extern struct tc_page tc_faketime_page;

struct tc_turn {
	const struct tc_faketime_value *value;
	bool applies;	      /* if not, the program is shown real time for now */
	bool moves_monotonic; /* by as much as wall time moves on */
	/* For a program that has read nothing yet: */
	tc_time since; /* if not zero, the real wall time at which the value came */
	bool restarts; /* its date starts again */
};

/* The rest is for one thread at a time, with signals blocked. */

void tc_faketime_hands_init(void);

/* Changes the course, and shows it on the page. */
void tc_faketime_hands_turn(struct tc_course *course, const struct tc_turn *turn);

/* Whether the machine's clock has been set, or the machine has slept, since the last turn. */
bool tc_faketime_hands_adrift(void);

/* How files' times are shown. Safe anywhere. */
struct tc_ray tc_faketime_file_ray(void);

#endif

/* page_writer.h - the process's own page, and the one writer of it. */
#ifndef TC_FAKETIME_PAGE_WRITER_H
#define TC_FAKETIME_PAGE_WRITER_H

#include "clock/page.h"
#include "faketime/timeline.h"

extern struct tc_page tc_faketime_page;

struct tc_faketime_update {
	const struct tc_faketime_value *value;
	bool applies;	      /* if not, the program is shown real time for now */
	bool moves_monotonic; /* by as much as wall time moves on */
	/* For a program that has read nothing yet: */
	tc_time since; /* if not zero, the real wall time at which the value came */
	bool restarts; /* its date starts again */
};

/* The rest is for one thread at a time, with signals blocked. */

void tc_faketime_page_init(void);

/* Changes the timeline, and writes it to the page. */
void tc_faketime_page_update(struct tc_faketime_timeline *timeline,
			     const struct tc_faketime_update *update);

/* Whether the machine's clock has been set, or the machine has slept, since the last update. */
bool tc_faketime_page_out_of_sync(void);

#endif

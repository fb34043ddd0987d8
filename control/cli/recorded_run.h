/* recorded_run.h - `run --timeline`. The file must be whole by the time the command returns, so
 * tcctl cannot become the program, and stays as its parent. */
#ifndef TC_RECORDED_RUN_H
#define TC_RECORDED_RUN_H

#include "cli/wrapper.h"

/* For a process that has joined the clock. It ends as the program does, and returns only -1, with
 * a problem. */
int tc_recorded_run(const struct tc_wrapped *wrapped, const char *clock, const char *path,
		    struct tc_problem *problem);

#endif

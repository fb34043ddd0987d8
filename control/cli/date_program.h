/* date_program.h - has date(1) say what a timestamp means. Uses libc alone. */
#ifndef TC_DATE_PROGRAM_H
#define TC_DATE_PROGRAM_H

#include "clock/instant.h"
#include "text/problem.h"

/* Runs `program -d timestamp` on real time. Returns 0, or -1 with a problem. */
int tc_date_program_resolve(const char *program, const char *timestamp, tc_time *when,
			    struct tc_problem *problem);

#endif

/* file_times.h - files' times on a named clock with file times. */
#ifndef TC_FILE_TIMES_H
#define TC_FILE_TIMES_H

#include "engine/clock.h"

/* Gives a clock that has just been joined its file rules, if it should have any, or warns that it
 * cannot. Allocates nothing, and leaves no descriptor open. */
void tc_file_times_open(struct tc_clock *clock, int dir);

#endif

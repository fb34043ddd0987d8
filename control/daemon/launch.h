/* launch.h - makes and removes a clock's files, and starts its daemon.
 * Each function returns 0, or -1 with a problem. Call them while single-threaded: they fork. */
#ifndef TC_LAUNCH_H
#define TC_LAUNCH_H

#include "protocol/settings.h"
#include "text/problem.h"

/* Returns once the clock is usable. Of several callers with one name, one succeeds. What a crash
 * left under that name is replaced, unless programs are still on it or it has a leader. */
int tc_launch_create(const char *name, const struct tc_settings *settings,
		     struct tc_problem *problem);

/* Starts the daemon of an existing clock, unless it is running. */
int tc_launch_revive(const char *name, struct tc_problem *problem);

/* Removes the files of a clock whose daemon is dead and cannot be revived. */
int tc_launch_discard(const char *name, struct tc_problem *problem);

#endif

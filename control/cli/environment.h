/* environment.h - the variables that put a program on a clock. Uses libc alone.
 * Each function changes this process's environment, for the programs it starts. */
#ifndef TC_ENVIRONMENT_H
#define TC_ENVIRONMENT_H

#include <limits.h>
#include <stdbool.h>

#include "clock/system_clock.h"
#include "text/problem.h"

#define TC_SHELL "/bin/sh"

/* Whether there is a second library for musl, as in `make dist`, and the binary needs that one. A
 * binary that loads no libc counts as the shell, which is what it is likely to start. */
bool tc_environment_takes_musl(const char *binary);

/* Finds ../lib/libtestclock.so from this program's directory, or the one in ../lib/musl, and checks
 * that the loader could be told of it. Returns 0, or -1 with a problem. */
int tc_environment_find_library(bool for_musl, char path[PATH_MAX], struct tc_problem *problem);

/* Puts that library first in LD_PRELOAD, in place of any other copy, and lets ASan accept it. */
void tc_environment_preload(const char *library);
void tc_environment_unload(void);

/* Makes a relative TESTCLOCK_DIR absolute. Returns 0, or -1 with a problem. */
int tc_environment_make_dir_absolute(struct tc_problem *problem);

/* Sets TESTCLOCK, and TESTCLOCK_DIR too, since the default one changes with the user. */
void tc_environment_select(const char *clock);

/* What /etc/testclock.env says now. */
const struct tc_system_clock *tc_environment_system_clock(void);

/* If the selected clock is the one that it names, or none is selected, sets those two variables to
 * that one. The second function then says whether setuid programs will be on it too. */
void tc_environment_adopt_system_clock(const char *selected);
bool tc_environment_setuid_follows(void);

/* The optional program beside the library that runs static ones. Returns whether it is there, and
 * the libc that it needs too. */
bool tc_environment_find_loader(char path[PATH_MAX]);

/* Sets TESTCLOCK_REAL to that list, which may be NULL, unless it is set already. */
void tc_environment_keep_real(const char *programs);

/* Removes the library, the clock and every faketime setting, and turns down the system's clock. */
void tc_environment_go_live(void);

#endif

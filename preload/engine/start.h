/* start.h - decides, once, which clock a program is on: see tc_clock_of_process(). */
#ifndef TC_START_H
#define TC_START_H

#include <stdbool.h>

/* Says on stderr "testclock: " and the strings, which end with NULL. Control characters are
 * escaped. Safe wherever a clock may be read. */
__attribute__((sentinel)) void tc_warn(const char *first, ...);

/* For when time has to stay real against the user's wish: exits 125 if TESTCLOCK_STRICT says so. */
void tc_exit_if_strict(void);

/* The same exit, whatever it says. */
void tc_exit_refused(void);

/* Why tc_attach() failed with this error, in words. */
const char *tc_attach_cause(int error);

/* For a program that has set a faketime variable: if it is on real time, looks for a setting again.
 * It allocates. */
void tc_start_late(void);

/* The name of the file that was executed, which for a script is the script's. */
const char *tc_program_name(void);

/* Whether a comma-separated list names this program, by that name or by its argv[0]. */
bool tc_program_in(const char *list);

#endif

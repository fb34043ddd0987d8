/* program.h - the program that the library is in: its name, and how to warn its user or stop it. */
#ifndef TC_ENGINE_PROGRAM_H
#define TC_ENGINE_PROGRAM_H

#include <stdbool.h>

/* Says on stderr "testclock: " and the strings, which end with NULL. Control characters are
 * escaped. Safe wherever a clock may be read. */
__attribute__((sentinel)) void tc_warn(const char *first, ...);

/* Whether TESTCLOCK_STRICT is on. */
bool tc_program_is_strict(void);

/* For when time has to stay real against the user's wish: exits 125 if it is on. */
void tc_exit_if_strict(void);

/* The same exit, whatever it says. */
void tc_exit_refused(void);

/* The name of the file that was executed, which for a script is the script's. */
const char *tc_program_name(void);

/* Whether a comma-separated list names this program, by that name or by its argv[0]. */
bool tc_program_in(const char *list);

#endif

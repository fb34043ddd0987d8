/* runtime.h - the language runtimes under test, and the three things asked of each. */
#ifndef TC_RUNTIME_H
#define TC_RUNTIME_H

#include "support/harness.h"

/* Starts programs/waits.* in that language, compiled first if need be, and reads its first line.
 * Skips the test if the runtime is missing. */
struct job start_waits(const char *wrapper, const char *language, const char *way);

/* Reads how many seconds it saw go by, and asserts that it then exits well. */
double seconds_seen(struct job *job);

/* With a one-hour wait just begun on clock "c": it outlasts 59 minutes, and has ended when two
 * more have been advanced. Returns its next line. */
char *assert_ends_on_the_hour(struct job *job);

void assert_an_hour(const char *seconds);

#endif

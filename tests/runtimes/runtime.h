/* runtime.h - the language runtimes under test, and the three things asked of each. */
#ifndef TC_RUNTIME_H
#define TC_RUNTIME_H

#include "support/harness.h"

/* The command that starts programs/waits.* in that language, compiled first if need be. Skips the
 * test if the runtime is missing. */
const char *waits_in(const char *language);

/* With a one-hour wait just begun on clock "c": it outlasts 59 minutes, and has ended when two
 * more have been advanced. Returns its next line. */
char *assert_ends_on_the_hour(struct job *job);

void assert_an_hour(const char *seconds);

#endif

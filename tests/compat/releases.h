/* releases.h - the first release beside this one. `make released` builds it from git's history. */
#ifndef TC_RELEASES_H
#define TC_RELEASES_H

#include "support/harness.h"

#define OLD_TREE "\"$BUILD\"/released"

enum release { OLD, NEW };

/* From here on `tcctl` is that release's, and with it the library and any daemon that it starts.
 * Skips the test if there is no old one. */
void use_release(enum release release);

/* Asserts whose program the daemon of that clock is. */
void assert_daemon_is(enum release release, const char *clock);

/* Asserts that all that is in `old` is in `new`, with its type and its value. Keys in `varying`,
 * a list with spaces between, may have another value of the same type. */
void assert_kept(json_t *old, json_t *new, const char *varying);

#endif

/* policy.h - what TESTCLOCK_REAL and TESTCLOCK_STRICT say, to the library and the wrappers alike.
 * No state, no I/O; safe anywhere. */
#ifndef TC_POLICY_H
#define TC_POLICY_H

#include <stdbool.h>

/* The name that a program goes by: the last part of its path, or "" for NULL. */
const char *tc_base_name(const char *path);

/* Whether a list of names or paths, which may be NULL, has that name. Commas or blanks part them.
 */
bool tc_path_in(const char *list, const char *path);

/* Whether a value of TESTCLOCK_STRICT, or NULL, turns it on. */
bool tc_is_strict(const char *value);

#endif

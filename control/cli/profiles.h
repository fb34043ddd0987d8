/* profiles.h - the built-in table of profiles with the user's rows laid over it. */
#ifndef TC_PROFILES_H
#define TC_PROFILES_H

#include "cli/config.h"
#include "clock/profile.h"

/* An object of rows by name, shaped as in tc_config's settings; or NULL with a problem. */
json_t *tc_profiles_merge(const struct tc_config *config, struct tc_problem *problem);

/* Those rows as a clock keeps them. The caller frees the result. */
struct tc_profiles *tc_profiles_compile(json_t *rows);

/* Those of the rows that may apply to a program, as an object of the same kind. Its threads' names
 * and its titles are known only once it runs, so any will do. */
json_t *tc_profiles_for(json_t *rows, const char *program, const char *command);

#endif

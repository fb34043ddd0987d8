/* arguments.h - turns tcctl's command line into a call. */
#ifndef TC_ARGUMENTS_H
#define TC_ARGUMENTS_H

#include "cli/commands.h"

/* Takes the words after the program's name, and fills a zeroed call. Every value is checked.
 * Returns 0, or -1 with the call's problem. The command stays NULL if there is none. */
int tc_arguments_parse(char **words, struct tc_invocation *inv);

#endif

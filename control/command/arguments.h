/* arguments.h - parses a command line. */
#ifndef TC_ARGUMENTS_H
#define TC_ARGUMENTS_H

#include "command/command.h"

/* Takes the words after the program's name, and fills an invocation that has only its set. Every
 * value is checked. Returns 0, or -1 with a problem in `inv`. The command stays NULL if there is
 * none. */
int tc_arguments_parse(char **words, struct tc_invocation *inv);

/* Returns NULL, with a problem in `inv`, for an unknown name. */
const struct tc_command *tc_arguments_find_command(struct tc_invocation *inv, const char *name);

#endif

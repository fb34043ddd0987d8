/* help.h - a program's help, written from the tables of commands and options. */
#ifndef TC_HELP_H
#define TC_HELP_H

#include <stdio.h>

#include "command/command.h"

/* One command's help, or with NULL the overview. */
void tc_help_print(const struct tc_command_set *set, const struct tc_command *command, FILE *out);

tc_command_fn tc_cmd_help;

#endif

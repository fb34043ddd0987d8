/* arguments.h - the command line of one `tcctl stripe` command. */
#ifndef TC_STRIPE_ARGUMENTS_H
#define TC_STRIPE_ARGUMENTS_H

#include <jansson.h>

#include "text/problem.h"

/* The usage line is also the grammar: a command takes the options that it shows, with a value if
 * one is shown, and up to `operands` operands. -c is short for --clock, and --help always works.
 * Gives an object of the options, by their long names without dashes, in which operands are
 * under "1" and "2"; or NULL with a problem. */
json_t *tc_stripe_arguments(char **words, const char *usage, int operands,
			    struct tc_problem *problem);

#endif

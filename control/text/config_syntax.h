/* config_syntax.h - parses a file with libconfig, keeping clear of that library's traps. */
#ifndef TC_CONFIG_SYNTAX_H
#define TC_CONFIG_SYNTAX_H

#include <libconfig.h>

#include "text/problem.h"

#define TC_CONFIG_MOST_BYTES ((size_t)256 * 1024)

/* Fills an initialised tree, in which every integer has 64 bits. Returns 0, or -1 with a
 * TC_BAD_INPUT problem that names the file and the line. */
int tc_config_syntax_read(const char *path, config_t *tree, struct tc_problem *problem);

/* The same for text at hand. The path is for the problem. */
int tc_config_syntax_parse(const char *path, const char *text, config_t *tree,
			   struct tc_problem *problem);

#endif

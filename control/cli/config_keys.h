/* config_keys.h - which keys a config file may hold, and what each may be set to. */
#ifndef TC_CONFIG_KEYS_H
#define TC_CONFIG_KEYS_H

#include "cli/config.h"
#include "text/config_syntax.h"

/* Checks the tree, and copies it to config->settings. `chosen` says that the user named the file.
 * Returns 0, or -1 with a problem that names the file and the line. */
int tc_config_keys_read(const config_t *tree, bool chosen, struct tc_config *config,
			struct tc_problem *problem);

#endif

/* config.h - finds testclock.conf, and checks every setting in it. See docs/configuration.md. */
#ifndef TC_CONFIG_H
#define TC_CONFIG_H

#include <jansson.h>
#include <limits.h>

#include "command/options.h"

#define TC_CONFIG_VERSION 1

struct tc_config {
	char path[PATH_MAX];	   /* empty if there is no file */
	struct tc_problem warning; /* its text is empty if there is none */
	json_t *settings; /* shaped like the file, with each single value as a checked string */
};

/* `chosen` is the value of --config, or NULL. Returns 0, or -1 with a problem. */
int tc_config_load(struct tc_config *config, const char *chosen, struct tc_problem *problem);

/* The clock options of one named clock, or with NULL the defaults for all. */
struct tc_values tc_config_options(const struct tc_config *config, const char *clock);

/* Each of these is NULL if the file does not say. */
const char *tc_config_default_clock(const struct tc_config *config);
const char *tc_config_real_programs(const struct tc_config *config); /* a comma list */
json_t *tc_config_programs(const struct tc_config *config); /* each list has an item a line */

/* The stripe group, possibly empty. */
json_t *tc_config_stripe(const struct tc_config *config);

#endif

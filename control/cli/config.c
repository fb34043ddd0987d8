#include "cli/config.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "cli/config_keys.h"

#define FILE_NAME "testclock.conf"

/* Only a regular file counts: reading a pipe that someone left there would hang. */
static bool look_in(const char *base, const char *dir, char path[PATH_MAX])
{
	struct stat file;

	if (snprintf(path, PATH_MAX, "%s%s" FILE_NAME, base, dir) < PATH_MAX &&
	    stat(path, &file) == 0 && S_ISREG(file.st_mode))
		return true;
	*path = '\0';
	return false;
}

static bool find(char path[PATH_MAX])
{
	const char *xdg = getenv("XDG_CONFIG_HOME"), *home = getenv("HOME");

	if (look_in("", "", path))
		return true;
	if (xdg && *xdg == '/')
		return look_in(xdg, "/testclock/", path) || look_in(xdg, "/", path);
	return home &&
	       (look_in(home, "/.config/testclock/", path) || look_in(home, "/.config/", path));
}

int tc_config_load(struct tc_config *config, const char *chosen, struct tc_problem *problem)
{
	const char *named = chosen ? chosen : getenv("TESTCLOCK_CONFIG");
	bool is_named = named && *named;
	config_t tree;

	config->settings = json_pack("{s:{}}", "stripe");
	if (is_named)
		snprintf(config->path, sizeof(config->path), "%s", named);
	else if (!find(config->path))
		return 0;

	config_init(&tree);
	int rc = tc_config_syntax_read(config->path, &tree, problem);
	if (rc == 0)
		rc = tc_config_keys_read(&tree, is_named, config, problem);
	config_destroy(&tree);
	return rc;
}

struct tc_values tc_config_options(const struct tc_config *config, const char *clock)
{
	json_t *group = config->settings;
	struct tc_values values = { 0 };

	if (clock)
		group = json_object_get(json_object_get(group, "clocks"), clock);
	for (enum tc_option_id id = 0; id < TC_OPTIONS; id++)
		if (TC_CLOCK_OPTIONS & TC_BIT(id))
			values.of[id] =
				json_string_value(json_object_get(group, tc_options[id].key));
	return values;
}

const char *tc_config_default_clock(const struct tc_config *config)
{
	return json_string_value(json_object_get(config->settings, "clock"));
}

const char *tc_config_real_programs(const struct tc_config *config)
{
	return json_string_value(json_object_get(config->settings, "real"));
}

json_t *tc_config_programs(const struct tc_config *config)
{
	return json_object_get(config->settings, "programs");
}

json_t *tc_config_stripe(const struct tc_config *config)
{
	return json_object_get(config->settings, "stripe");
}

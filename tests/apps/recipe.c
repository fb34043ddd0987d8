#include "apps/recipe.h"

#include <stdlib.h>

static void extract(const char *heading, const char *file)
{
	sh_ok("awk '/^#+ %s$/ { found = 1 } inside && /^```/ { exit } inside; "
	      "found && /^```sh/ { inside = 1 }' \"$SOURCE\"/docs/recipes.md >%s && test -s %s",
	      heading, file, file);
}

void prepare_recipe(void)
{
	require("the applications that `scripts/test apps` installs",
		"test -d \"$BUILD\"/apps/node_modules");
	sh_ok("cp \"$SOURCE\"/tests/apps/programs/*.* . && ln -s \"$BUILD\"/apps/node_modules && "
	      "echo {} >package.json");
	setenv("no_proxy", "*", 1);
	extract("Recipes", "start.sh");
	sh_ok("bash -e start.sh");
}

char *follow_recipe(const char *heading, const char *wrapper)
{
	extract(heading, "recipe.sh");

	struct result result = sh("%s bash -e recipe.sh >said 2>&1", wrapper);
	ck_assert_msg(result.status == 0, "the recipe exited with %d:\n%s", result.status,
		      sh("tail -c 1500 said; tail -c 1500 log").out);
	ck_assert_str_eq(sh("grep -a 'warning:\\|^testclock:' said").out, "");
	return sh_ok("cat log");
}

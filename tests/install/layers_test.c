/* The check that dependencies point down, which `make lint` runs. */
#include "support/harness.h"

static const struct {
	const char *file, *header, *complaint;
} mistakes[] = {
	{ "preload/engine/wait.c", "faketime/faketime.h",
	  "preload/engine may not include preload/faketime/faketime.h" },
	{ "control/text/rate.c", "../protocol/settings.h",
	  "control/text may not include control/protocol/settings.h" },
	{ "control/stripe/main.c", "daemon/plan/planner.h", "control/stripe may not include" },
	{ "control/daemon/watch/idle.c", "daemon/watch/quiet.h", "in a circle" },
	{ "control/new/new.c", "clock/sys.h", "give control/new a row" },
};

START_TEST(names_an_include_that_points_the_wrong_way)
{
	sh_ok("cp -r \"$SOURCE\"/{preload,control} . && \"$SOURCE\"/scripts/check-layers .");
	sh_ok("mkdir -p $(dirname %1$s) && echo '#include \"%2$s\"' >>%1$s", mistakes[_i].file,
	      mistakes[_i].header);

	struct result result = sh("\"$SOURCE\"/scripts/check-layers .");
	ck_assert_int_eq(result.status, 1);
	assert_contains(result.err, mistakes[_i].complaint);
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, names_an_include_that_points_the_wrong_way, mistakes);
}

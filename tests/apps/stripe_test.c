/* The offline Stripe, through Stripe's own SDKs. The flows are in stripe/. */
#include <stdlib.h>

#include "stripe/offline.h"

static const char *const flows[] = { "cards",	"dunning",  "checkout",	 "changes",
				     "endings", "invoices", "schedules", "shapes" };

static char *run(const char *program, const char *file)
{
	setenv("no_proxy", "*", 1);
	start_fake("--at 2030-04-01");

	struct result result = sh("%s \"$SOURCE\"/tests/apps/stripe/%s >said 2>&1", program, file);
	ck_assert_msg(result.status == 0, "%s", sh("grep -v '^ok\\|^#' said | tail -c 3500").out);
	return sh_ok("cat said");
}

START_TEST(runs_flows_through_the_npm_package)
{
	require("the applications that `scripts/test apps` installs",
		"ln -s \"$BUILD\"/apps/node_modules && test -d node_modules/stripe");
	assert_contains(
		run("NODE_PATH=node_modules node --test-reporter=tap", text_of("%s.js", flows[_i])),
		"\nok 1 ");
}
END_TEST

START_TEST(runs_flows_through_the_python_package)
{
	require("python3-stripe", "/usr/bin/python3 -c 'import stripe'");
	assert_contains(run("/usr/bin/python3", "flows.py"), "Ran 3 tests");
}
END_TEST

void test_cases(TCase *tests)
{
	use_stripe(tests);
	tcase_set_timeout(tests, 300);
	add_table_test(tests, runs_flows_through_the_npm_package, flows);
	tcase_add_test(tests, runs_flows_through_the_python_package);
}

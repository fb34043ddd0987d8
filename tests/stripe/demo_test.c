/* scripts/demo-stripe: an application with Stripe's own SDK, through a trial and its renewals. */
#include "stripe/offline.h"

#define DEMO "\"$SOURCE/scripts/demo-stripe\""

START_TEST(a_trial_ends_and_renews)
{
	/* npm's settings are in the user's real home. */
	require("node, npm and the stripe package",
		"type node npm && HOME=$(unset HOME; echo ~) " DEMO " --prepare");
	sh_ok("set -o pipefail; " DEMO " | cat >shown");

	/* The first hop is as far as Stripe allows, which is two months. */
	ck_assert_str_eq(
		sh_ok("grep '^shop, on' shown"),
		"shop, on 2030-01-01: customer@example.com starts a trial that ends on 2030-01-15\n"
		"shop, on 2030-03-01: trial_will_end on 2030-01-15\n"
		"shop, on 2030-03-01: the subscription went from trialing to active\n"
		"shop, on 2030-03-01: renewal of 2030-01-15 paid: $9, until 2030-02-15\n"
		"shop, on 2030-03-01: renewal of 2030-02-15 paid: $9, until 2030-03-15\n"
		"shop, on 2030-04-11: renewal of 2030-03-15 paid: $9, until 2030-04-15");
	assert_contains(sh_ok("cat shown"),
			"own clock: 1902096000\nStripe's frozen_time: 1902096000");
}
END_TEST

void test_cases(TCase *tests)
{
	use_stripe(tests);
	tcase_set_timeout(tests, 180);
	tcase_add_test(tests, a_trial_ends_and_renews);
}

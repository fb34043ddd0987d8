/* What tcctl itself adds on the way to Stripe mode, against the offline Stripe. */
#include <stdlib.h>

#include "stripe/stub/settings.h"
#include "support/harness.h"

static void start_stripe(void)
{
	require("tcctl-stripe", "test -x \"$BUILD/bin/tcctl-stripe\"");

	struct job fake =
		job_start("exec tcctl stripe fake --listen 127.0.0.1:0 --advancing-for 0");
	setenv("STRIPE_API_BASE", job_line(&fake), 1);
	setenv("STRIPE_API_KEY", "sk_test_offline", 1);
}

static const struct {
	const char *commands, *prints;
} uses[] = {
	{ "tcctl create --stripe new; tcctl status", "clock_fake_00001" },
	{ "tcctl create --stripe new --at +30d --json", "\"live_tls\": true" },
	{ "tcctl create --stripe new --json", "\"file_times\": true" },
	{ "tcctl create --stripe $(tcctl stripe create --at +1d) --json", "\"file_times\": true" },
	{ "tcctl create --stripe $(tcctl stripe create --at -1d) --json", "\"file_times\": false" },
	{ "tcctl create --stripe $(tcctl stripe create --at -1d) --file-times --json",
	  "\"file_times\": true" },
	{ "tcctl create --stripe new --at 2030-01-01; tcctl advance 2d --step 1d",
	  "2030-01-03T00:00:00Z, advanced 2d" },
	{ "echo 'at = 7; rate = 2;' >testclock.conf; tcctl create --stripe $(tcctl stripe create "
	  "--at 2030-01-01)",
	  "2030-01-01T00:00:00Z, frozen" },
	{ "echo 'stripe_clock = \"new\"; at = \"2030-01-01\";' >testclock.conf; tcctl create "
	  "--json",
	  "clock_fake_00001" },
};

START_TEST(passes_flags_and_config_on)
{
	start_stripe();
	assert_contains(sh_ok("set -e; %s", uses[_i].commands), uses[_i].prints);
	sh_ok("tcctl delete");
}
END_TEST

START_TEST(keeps_a_clock_that_stripe_still_has_unless_forced)
{
	start_stripe();
	sh_ok("tcctl create --stripe new");
	unsetenv("STRIPE_API_KEY");

	struct result kept = sh("tcctl delete");
	ck_assert_int_ne(kept.status, 0);
	assert_contains(kept.err, "--force");

	struct result swept = sh("tcctl cleanup --older-than 0 --delete");
	ck_assert_int_eq(swept.status, 1);
	assert_contains(swept.out, "1 matched, 0 deleted, 1 failed");
	assert_contains(sh_ok("tcctl delete --force 2>&1"), "Stripe's clock was not deleted");
	ck_assert_str_eq(sh_ok("tcctl list --json"), "[]");
}
END_TEST

START_TEST(hands_its_words_and_config_to_the_other_program)
{
	write_file("f", "clock = \"shop\"; stripe = { step = \"7d\"; };");
	write_file("tcctl-stripe", "#!/bin/sh\necho $* $TESTCLOCK $" TC_STRIPE_CONFIG_VARIABLE);
	ck_assert_str_eq(sh_ok("chmod +x tcctl-stripe; cp \"$BUILD/bin/tcctl\" .; ./tcctl --json "
			       "stripe list --config f --other"),
			 "--json list --other shop {\"step\":\"7d\"}");
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, passes_flags_and_config_on, uses);
	tcase_add_test(tests, hands_its_words_and_config_to_the_other_program);
	tcase_add_test(tests, keeps_a_clock_that_stripe_still_has_unless_forced);
}

/* What a failure looks like with --json. */
#include <signal.h>

#include "stripe/offline.h"

static const char *const advances[] = { "tcctl stripe advance " CLOCK " 1d",
					"tcctl advance -c shop 1d" };

START_TEST(describes_a_time_out)
{
	start_fake_with_clock("--advancing-for 1h");
	create_shop();

	json_t *error = assert_fails_as(124, "timeout", text_of("%s --timeout 1s", advances[_i]));
	assert_text(error, "clock", CLOCK);
	assert_text(error, "status", "advancing");
	assert_number(error, "frozen_time", START);
	assert_contains(json_string_value(at(error, "message")),
			text_of(", %d attempts in ", (int)number_at(error, "attempts")));
	ck_assert(json_real_value(at(error, "real_seconds")) >= 1);
}
END_TEST

START_TEST(describes_an_interruption_and_an_internal_failure)
{
	start_fake_with_clock("--advancing-for 1h");
	create_shop();
	struct job job = job_start("exec %s --json 2>said", advances[_i]);

	await_stripe("advancing");
	kill(job.pid, SIGTERM);
	json_t *printed = json_loads(job_line(&job), 0, NULL);
	assert_text(printed, "error.kind", "interrupted");
	assert_text(printed, "error.clock", CLOCK);
	ck_assert_int_eq(job_finish(&job), 1);

	api_ok("/_fake/test_clocks/" CLOCK "/status -d status=internal_failure");
	assert_text(assert_fails_as(1, "internal_failure", advances[_i]), "status",
		    "internal_failure");
}
END_TEST

static const struct {
	const char *operation, *script, *command, *kind, *clock;
	int attempts;
} refusals[] = {
	{ "list", "status=503&times=3", "tcctl stripe list", "stripe_error", NULL, 3 },
	{ "create", "status=401", "tcctl create a --stripe new", "stripe_error", NULL, 1 },
	{ "retrieve", "status=404", "tcctl create a --stripe " CLOCK, "not_found", CLOCK, 1 },
	{ "retrieve", "status=drop&times=9", "tcctl stripe show " CLOCK, "unreachable", CLOCK, 3 },
	{ "delete", "status=403", "tcctl stripe delete " CLOCK, "stripe_error", CLOCK, 1 },
	/* The second attempt is the read that follows any refusal. */
	{ "advance", "status=403", "tcctl stripe advance " CLOCK " 1d", "stripe_error", CLOCK, 2 },
};

START_TEST(describes_a_refusal)
{
	start_fake_with_clock("");
	script(refusals[_i].operation, text_of("-d '%s'", refusals[_i].script));

	json_t *error = assert_fails_as(1, refusals[_i].kind, refusals[_i].command);
	assert_text(error, "clock", refusals[_i].clock);
	assert_number(error, "attempts", refusals[_i].attempts);
}
END_TEST

static const struct {
	const char *command, *kind;
	int status;
} mistakes[] = {
	{ "STRIPE_API_KEY= tcctl stripe list", "bad_request", 2 },
	{ "tcctl stripe list --config missing", "bad_request", 2 },
	{ "tcctl stripe advance " CLOCK " --to 2029-01-01", "bad_request", 2 },
	{ "tcctl advance -c missing 1d", "failed", 1 },
	{ "tcctl advance $'\\xff'", "bad_request", 2 },
};

START_TEST(describes_a_mistake)
{
	start_fake_with_clock("");
	assert_fails_as(mistakes[_i].status, mistakes[_i].kind, mistakes[_i].command);
	ck_assert_str_eq(sh("%s", mistakes[_i].command).out, "");
}
END_TEST

START_TEST(adds_nothing_to_a_result_that_tells_of_its_failures)
{
	start_fake_with_clock("");
	script("delete", "-d status=403");

	struct result result = sh("tcctl stripe cleanup --older-than 0 --delete --json");
	ck_assert_int_eq(result.status, 1);
	assert_number(json_loads(result.out, 0, NULL), "failed", 1);
}
END_TEST

void test_cases(TCase *tests)
{
	use_stripe(tests);
	add_table_test(tests, describes_a_time_out, advances);
	add_table_test(tests, describes_an_interruption_and_an_internal_failure, advances);
	add_table_test(tests, describes_a_refusal, refusals);
	add_table_test(tests, describes_a_mistake, mistakes);
	tcase_add_test(tests, adds_nothing_to_a_result_that_tells_of_its_failures);
}

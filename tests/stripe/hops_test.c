/* Taking Stripe's clock to a target, whatever Stripe answers on the way. */
#include <signal.h>
#include <string.h>

#include "stripe/offline.h"

#define ADVANCE "tcctl stripe advance " CLOCK " "

/* "100 59 100": the day that each request to advance asked for. */
static char *days_asked(void)
{
	json_t *requests = requests_for("advance"), *request;
	char *days = "";
	size_t i;

	json_array_foreach(requests, i, request) {
		int64_t to =
			strtoll(json_string_value(at(request, "params.frozen_time")), NULL, 10);

		days = text_of("%s%s%d", days, i ? " " : "", (int)((to - START) / TC_DAY));
	}
	return days;
}

static size_t keys_used(void)
{
	json_t *requests = requests_for("advance"), *keys = json_object(), *request;
	size_t i;

	json_array_foreach(requests, i, request)
		json_object_set(keys, json_string_value(at(request, "idempotency_key")), request);
	return json_object_size(keys);
}

static const struct {
	const char *script, *words, *asked;
	size_t keys;
	int day;
} journeys[] = {
	{ NULL, "100d", "100 59 100", 3, 100 },
	{ NULL, "--to 2030-01-26 --step 10d", "10 20 25", 3, 25 },
	{ NULL, "70d --step 1mo", "31 59 70", 3, 70 },
	{ NULL, "1d --step 9000y", "1", 1, 1 },
	{ NULL, "0", "", 0, 0 },
	{ "status=400&message=Too far&times=2", "8d", "8 4 2 4 6 8", 6, 8 },
	{ "status=500&times=2", "1d", "1 1 1", 1, 1 },
	{ "status=409", "1d", "1 1", 1, 1 },
	{ "status=429", "1d", "1 1", 1, 1 },
	{ "status=429&headers[Idempotent-Replayed]=true", "1d", "1 1", 2, 1 },
	{ "status=drop&apply=true", "1d", "1 1", 1, 1 },
	/* Stripe did it, and never says so. */
	{ "status=500&apply=true&times=3", "1d", "1 1 1", 1, 1 },
};

START_TEST(arrives_exactly)
{
	start_fake_with_clock("");
	subscribe("month", "");
	if (journeys[_i].script)
		script("advance", text_of("-d '%s'", journeys[_i].script));
	sh_ok(ADVANCE "%s", journeys[_i].words);
	ck_assert_int_eq(stripe_time(), START + journeys[_i].day * TC_DAY);
	ck_assert_str_eq(days_asked(), journeys[_i].asked);
	ck_assert_int_eq(keys_used(), journeys[_i].keys);
}
END_TEST

static const struct {
	const char *script, *asked, *part;
} dead_ends[] = {
	{ "status=503&times=3", "1 1 1", "HTTP 503, request req_fake_" },
	{ "status=500&headers[Stripe-Should-Retry]=false", "1", "HTTP 500" },
	{ "status=403&message=No permission", "1", "No permission" },
};

START_TEST(gives_up_with_stripes_reason)
{
	start_fake_with_clock("");
	script("advance", text_of("-d '%s'", dead_ends[_i].script));
	assert_fails(1, dead_ends[_i].part, ADVANCE "1d");
	ck_assert_str_eq(days_asked(), dead_ends[_i].asked);
	ck_assert_int_eq(stripe_time(), START);
}
END_TEST

START_TEST(stops_halving_at_a_second)
{
	start_fake_with_clock("");
	script("advance", "-d 'status=400&message=Never&times=100'");
	assert_fails(1, "Never", ADVANCE "8s");
	ck_assert_int_eq(json_array_size(requests_for("advance")), 4);
}
END_TEST

static void assert_diagnosis(const char *said, const char *status)
{
	assert_contains(said, text_of(CLOCK " (last status %s, ", status));
	assert_contains(said, " attempts in ");
}

START_TEST(times_out_without_ever_polling_too_soon)
{
	start_fake_with_clock("--advancing-for 1h");
	assert_diagnosis(assert_fails(124, "timed out", ADVANCE "1d --timeout 1200ms"),
			 "advancing");

	/* The first read comes before the advance, and the second at once after it. */
	json_t *reads = requests_for("retrieve");
	ck_assert_int_ge(json_array_size(reads), 2);
	for (size_t i = 2; i < json_array_size(reads); i++)
		ck_assert_int_ge(number_at(json_array_get(reads, i), "millis") -
					 number_at(json_array_get(reads, i - 1), "millis"),
				 500);
}
END_TEST

static const struct {
	const char *config, *command;
} paces[] = {
	{ "", ADVANCE "1d --poll-interval 20ms --max-poll-interval 20ms" },
	{ "max_poll_interval = \"1h\";", ADVANCE "1d --max-poll-interval 20ms" },
	{ "poll_interval = \"20ms\"; max_poll_interval = \"20ms\";", "tcctl advance -c shop 1d" },
	/* The mirror. */
	{ "poll_interval = \"20ms\";", "true" },
};

/* At the default pace so many polls would outlast the test's limit. */
START_TEST(polls_at_the_pace_that_is_set)
{
	write_file("testclock.conf", text_of("stripe = { %s };", paces[_i].config));
	start_fake_with_clock("--advancing-for 1h");
	if (strncmp(paces[_i].command, ADVANCE, strlen(ADVANCE)) != 0)
		create_shop();
	job_start("exec %s 2>said", paces[_i].command);
	sh_until(CURL
		 "\"$STRIPE_API_BASE\"/_fake/calls | grep -E 'retrieve\": ([7-9][0-9]|[0-9]{3})'");
}
END_TEST

START_TEST(leaves_the_last_hop_to_stripe_when_told_not_to_wait)
{
	start_fake_with_clock("--advancing-for 1h");
	struct job job = job_start(ADVANCE "2d --step 1d --no-wait --json 2>said");

	await_stripe("advancing");
	api_ok("/_fake/test_clocks/" CLOCK "/status -d status=ready");
	json_t *printed = json_loads(job_line(&job), 0, NULL);
	ck_assert_int_eq(job_finish(&job), 0);
	ck_assert_str_eq(days_asked(), "1 2");
	assert_text(printed, "status", "advancing");
	ck_assert(json_equal(printed, sh_json("tcctl stripe show " CLOCK " --json")));

	api_ok("/_fake/test_clocks/" CLOCK "/status -d status=ready");
	ck_assert_str_eq(sh_ok(ADVANCE "1d --no-wait"), "2030-01-04T00:00:00Z");
}
END_TEST

#define KEY_IS_USED "status=400&body={\"error\":{\"type\":\"idempotency_error\"}}"

static const struct {
	const char *first, *script, *second;
	int status, day;
} repeats[] = {
	{ "1d", NULL, "1d", 0, 1 },
	{ "1mo --no-wait", NULL, "1mo --no-wait", 0, 31 },
	{ "1d", "status=429", "1d", 0, 1 },
	{ "--to 2030-04-11", NULL, "--to 2030-04-11", 0, 100 },
	{ "1d", NULL, "2d", 1, 1 },
	/* Stripe refuses the first request, and forgets its key. */
	{ "100d", NULL, "100d", 1, 100 },
};

START_TEST(moves_once_under_one_key)
{
	start_fake_with_clock("");
	subscribe("month", "");
	char *printed = sh_ok(ADVANCE "%s --idempotency-key run-7", repeats[_i].first);
	assert_text(requests_for("advance"), "0.idempotency_key", "run-7");

	char *again = text_of(ADVANCE "%s --idempotency-key run-7", repeats[_i].second);
	if (repeats[_i].script)
		script("advance", text_of("-d '%s'", repeats[_i].script));
	if (repeats[_i].status == 0)
		ck_assert_str_eq(sh_ok("%s", again), printed);
	else
		assert_fails_as(repeats[_i].status, "idempotency_error", again);
	await_stripe("ready");
	ck_assert_int_eq(stripe_time(), START + repeats[_i].day * TC_DAY);
}
END_TEST

START_TEST(goes_on_when_stripe_remembers_a_refusal_under_the_key)
{
	start_fake_with_clock("");
	script("advance", "-d 'status=400&message=Too far'");
	script("advance", "-d '" KEY_IS_USED "'");
	sh_ok(ADVANCE "2d --idempotency-key run-7");
	ck_assert_str_eq(days_asked(), "2 1 1 2");
	ck_assert_int_eq(keys_used(), 3);
}
END_TEST

START_TEST(times_out_on_a_silent_server)
{
	kill(start_fake_with_clock("").pid, SIGSTOP);
	assert_fails(124, "timed out waiting for Stripe's " CLOCK, ADVANCE "1d --timeout 1s");
}
END_TEST

START_TEST(reports_an_internal_failure)
{
	start_fake_with_clock("--advancing-for 1h");
	struct job job = job_start(ADVANCE "1d 2>&1");
	assert_contains(job_line(&job), "hop 1: Stripe is advancing " CLOCK " to 2030-01-02");
	api_ok("/_fake/test_clocks/" CLOCK "/status -d status=internal_failure");

	char *said = job_line(&job);
	assert_contains(said, "Stripe failed to advance");
	assert_diagnosis(said, "internal_failure");
	ck_assert_int_eq(job_finish(&job), 1);
}
END_TEST

START_TEST(waits_out_an_outage_and_an_unknown_status)
{
	start_fake_with_clock("--advancing-for 1h");
	struct job job = job_start(ADVANCE "1d 2>&1");
	job_line(&job);
	script("retrieve", "-d status=503");
	script("retrieve",
	       "-d 'status=200&body={\"status\":\"pondering\",\"frozen_time\":1999999999}'");
	api_ok("/_fake/test_clocks/" CLOCK "/status -d status=ready");

	char *line;
	while (strstr(line = job_line(&job), "still waiting"))
		continue;
	ck_assert_str_eq(line, "2030-01-02T00:00:00Z");
}
END_TEST

START_TEST(counts_from_where_a_rival_leaves_it)
{
	start_fake_with_clock("--advancing-for 1h");
	api_ok(CLOCKS "/" CLOCK "/advance -d frozen_time=%lld", (long long)(START + TC_DAY));
	/* As if the rival had got in just after our first look. */
	script("retrieve",
	       "-d 'status=200&body={\"status\":\"ready\",\"frozen_time\":1893456000}'");

	struct job job = job_start(ADVANCE "1d 2>&1");
	sh_until(CURL "\"$STRIPE_API_BASE\"/_fake/calls | grep 'advance\": 2'");
	api_ok("/_fake/test_clocks/" CLOCK "/status -d status=ready");
	assert_contains(job_line(&job), "to 2030-01-03");
}
END_TEST

START_TEST(deletes_once_an_advance_is_over)
{
	start_fake_with_clock("");
	script("delete", "-d status=429");
	sh_ok("tcctl stripe delete " CLOCK);
	assert_number(api(CLOCKS "/" CLOCK), "http", 404);
}
END_TEST

START_TEST(reports_a_wrong_address_without_waiting_for_the_deadline)
{
	assert_fails(1, "cannot reach http://127.0.0.1:", ADVANCE "1d");
}
END_TEST

void test_cases(TCase *tests)
{
	use_stripe(tests);
	add_table_test(tests, arrives_exactly, journeys);
	add_table_test(tests, gives_up_with_stripes_reason, dead_ends);
	tcase_add_test(tests, stops_halving_at_a_second);
	tcase_add_test(tests, times_out_without_ever_polling_too_soon);
	add_table_test(tests, polls_at_the_pace_that_is_set, paces);
	tcase_add_test(tests, leaves_the_last_hop_to_stripe_when_told_not_to_wait);
	add_table_test(tests, moves_once_under_one_key, repeats);
	tcase_add_test(tests, goes_on_when_stripe_remembers_a_refusal_under_the_key);
	tcase_add_test(tests, times_out_on_a_silent_server);
	tcase_add_test(tests, reports_an_internal_failure);
	tcase_add_test(tests, waits_out_an_outage_and_an_unknown_status);
	tcase_add_test(tests, counts_from_where_a_rival_leaves_it);
	tcase_add_test(tests, deletes_once_an_advance_is_over);
	tcase_add_test(tests, reports_a_wrong_address_without_waiting_for_the_deadline);
}

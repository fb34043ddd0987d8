/* The pure rules of Stripe mode. Nothing here opens a connection. */
#ifndef TC_HAVE_STRIPE
#include "unit/stripe_missing.h"
#else
#include <stdlib.h>

#include "stripe/api/api.h"
#include "stripe/api/hops.h"
#include "stripe/http/backoff.h"
#include "stripe/http/httpd.h"
#include "stripe/relay/forwarding.h"
#include "stripe/stub/settings.h"
#include "support/harness.h"

static tc_time poll_by_default(int polls, double jitter)
{
	return tc_backoff_poll(TC_DEFAULT_PACE, polls, jitter);
}

static const struct {
	tc_time (*pause)(int, double);
	int tries;
	int64_t least, most; /* milliseconds */
} pauses[] = {
	{ poll_by_default, 1, 500, 500 },    { poll_by_default, 2, 500, 750 },
	{ poll_by_default, 3, 562, 1125 },   { poll_by_default, 6, 1898, 3796 },
	{ poll_by_default, 7, 2500, 5000 },  { poll_by_default, INT32_MAX, 2500, 5000 },
	{ tc_backoff_retry, 1, 500, 500 },   { tc_backoff_retry, 2, 500, 1000 },
	{ tc_backoff_retry, 4, 2000, 4000 }, { tc_backoff_retry, 5, 2500, 5000 },
};

START_TEST(backs_off)
{
	ck_assert_int_eq(tc_to_nanos(pauses[_i].pause(pauses[_i].tries, 0)),
			 pauses[_i].least * 1000000);
	ck_assert_int_eq(tc_to_nanos(pauses[_i].pause(pauses[_i].tries, 1)),
			 pauses[_i].most * 1000000);
}
END_TEST

static const struct {
	const char *first, *longest;
	int64_t least, most; /* milliseconds */
} paces[] = {
	{ NULL, NULL, 500, 5000 },   { "50ms", NULL, 50, 5000 }, { "8s", NULL, 8000, 8000 },
	{ NULL, "100ms", 100, 100 }, { "2s", "1s", 1000, 1000 }, { "0", "0", 10, 10 },
};

START_TEST(keeps_to_the_pace_that_is_set)
{
	struct tc_values options = { { [TC_OPT_POLL_INTERVAL] = paces[_i].first,
				       [TC_OPT_MAX_POLL_INTERVAL] = paces[_i].longest } };
	struct tc_pace pace = tc_patience_for(&options).pace;

	ck_assert_int_eq(tc_to_nanos(tc_backoff_poll(pace, 1, 0)), paces[_i].least * 1000000);
	ck_assert_int_eq(tc_to_nanos(tc_backoff_poll(pace, 100, 1)), paces[_i].most * 1000000);
}
END_TEST

#define APP "http://127.0.0.1:3000"

static const struct {
	const char *application, *target, *url; /* NULL if it is refused */
	bool has_fallback;
} forwards[] = {
	{ APP "/hook", "/", APP "/hook", false },
	{ APP "/hook", "/hook", APP "/hook", false },
	{ APP "/hook", "/thin", APP "/thin", true },
	{ APP, "/a/b%2Fc?x=1", APP "/a/b%2Fc?x=1", false },
	{ APP "/hook?key=1", "/?x=2", APP "/hook?key=1&x=2", false },
	{ APP "/hook?key=1#top", "/hook?key=1", APP "/hook?key=1", false },
	{ APP, "//127.0.0.2/@x", APP "//127.0.0.2/@x", false },
	{ APP, "http://127.0.0.2/", NULL, false },
	{ APP, "@127.0.0.2/", NULL, false },
	{ APP, "/a\nb", NULL, false },
	{ APP, "", NULL, false },
};

START_TEST(forwards_to_the_application_alone)
{
	struct tc_url application, url;
	struct tc_problem problem;

	ck_assert_int_eq(tc_url_parse(forwards[_i].application, "", &application, &problem), 0);
	int rc = tc_forwarding_url(&application, forwards[_i].target, &url, &problem);
	ck_assert_pstr_eq(rc == 0 ? url.text : NULL, forwards[_i].url);
	ck_assert_int_eq(rc == 0 && tc_forwarding_has_fallback(&application, &url),
			 forwards[_i].has_fallback);
	ck_assert_int_eq(tc_forwarding_url(&application, text_of("/%03000d", 0), &url, &problem),
			 -1);
}
END_TEST

static const struct {
	const char *name, *value;
	bool is_proxied, is_kept;
} headers[] = {
	{ "Authorization", "Basic eDp5", .is_kept = true },
	{ "stripe-signature", "t=1", .is_kept = false },
	{ "X-Split", "a\r\nb", .is_kept = false },
	{ "Host", "shop.localhost:3000", .is_kept = true },
	{ "Host", "localhost", .is_kept = false },
	{ "Host", "[::1]:9999", .is_kept = false },
	{ "host", "relay.test:4243", .is_kept = false },
	{ "Host", "tunnel.test", .is_proxied = true },
};

START_TEST(passes_on_the_headers_that_are_for_the_application)
{
	struct tc_arrival arrival = { 4243, headers[_i].is_proxied };

	ck_assert_int_eq(tc_forwarding_keeps_header(headers[_i].name, headers[_i].value, arrival),
			 headers[_i].is_kept);
}
END_TEST

START_TEST(jitters)
{
	double least = 1, most = 0;

	for (int i = 0; i < 1000; i++) {
		double jitter = tc_backoff_jitter();

		least = jitter < least ? jitter : least;
		most = jitter > most ? jitter : most;
	}
	ck_assert(least >= 0 && least < 0.25 && most > 0.75 && most <= 1);
}
END_TEST

static const struct {
	const char *message;
	int64_t to, hop;
	bool guessed;
} refusals[] = {
	{ "It is 100 (then). You can only advance it up to 160 (later).", 300, 160, false },
	{ "advance it up to 100", 300, 200, true },
	{ "advance it up to 300", 300, 200, true },
	{ "advance it up to 99999999999999999999999", 300, 200, true },
	{ "advance it up to next week", 300, 200, true },
	{ "Too far.", 300, 200, true },
	{ "Too far.", 101, 100, true },
};

START_TEST(shortens_a_hop)
{
	bool guessed;

	ck_assert_int_eq(tc_hops_shorter(refusals[_i].message, 100, refusals[_i].to, &guessed),
			 refusals[_i].hop);
	ck_assert_int_eq(guessed, refusals[_i].guessed);
}
END_TEST

static const struct {
	long status;
	const char *header, *code;
	bool again;
} retries[] = {
	{ 0, "", "", true },	     { 409, "", "", true },
	{ 500, "", "", true },	     { 503, "", "", true },
	{ 400, "true", "", true },   { 429, "", "lock_timeout", true },
	{ 500, "false", "", false }, { 429, "", "rate_limit", false },
	{ 400, "", "", false },	     { 401, "maybe", "", false },
	{ 302, "", "", false },
};

START_TEST(retries_as_stripes_libraries_do)
{
	ck_assert_int_eq(
		tc_api_should_retry(retries[_i].status, retries[_i].header, retries[_i].code),
		retries[_i].again);
}
END_TEST

enum verdict { REFUSED, LOOPBACK, ELSEWHERE };

static const struct {
	const char *text;
	enum verdict verdict;
} urls[] = {
	{ "http://127.0.0.1:12111", LOOPBACK },
	{ "HTTP://127.8.9.10/hook?a=b", LOOPBACK },
	{ "http://LocalHost:1", LOOPBACK },
	{ "http://[::1]:1", LOOPBACK },
	{ "https://localhost", LOOPBACK },
	{ "https://stripe.invalid", ELSEWHERE },
	{ "http://stripe.invalid", REFUSED },
	{ "http://127.0.0.1.invalid", REFUSED },
	{ "http://localhost.invalid", REFUSED },
	{ "http://127.0.0.1@stripe.invalid", REFUSED },
	{ "http://stripe.invalid#@127.0.0.1", REFUSED },
	{ "http://stripe.invalid/127.0.0.1", REFUSED },
	{ "http://user:secret@127.0.0.1", REFUSED },
	{ "http://192.0.2.1", REFUSED },
	{ "http://0.0.0.0", REFUSED },
	{ "ftp://127.0.0.1", REFUSED },
	{ "file:///tmp/x", REFUSED },
	{ "127.0.0.1:80", REFUSED },
	{ "http://127.0.0.1/\r\nHost: x", REFUSED },
	{ "", REFUSED },
};

START_TEST(allows_plain_http_only_to_loopback)
{
	struct tc_problem problem;
	struct tc_url url;
	int rc = tc_url_parse(urls[_i].text, "URL", &url, &problem);

	ck_assert_int_eq(rc < 0		   ? REFUSED
			 : url.is_loopback ? LOOPBACK
					   : ELSEWHERE,
			 urls[_i].verdict);
	ck_assert(rc == 0 || !strstr(problem.text, "secret"));
}
END_TEST

static const struct {
	const char *text;
	int rc;
} addresses[] = {
	{ "127.0.0.1:0", 0 }, { "localhost:65535", 0 },	 { "[::1]:80", 0 },
	{ "127.0.0.1", -1 },  { "127.0.0.1:65536", -1 }, { "127.0.0.1:-1", -1 },
	{ ":80", -1 },	      { "0.0.0.0:80", -1 },	 { "[::]:80", -1 },
};

START_TEST(listens_only_on_loopback)
{
	union tc_httpd_address address;
	struct tc_problem problem;

	ck_assert_int_eq(tc_httpd_parse_address(addresses[_i].text, &address, &problem),
			 addresses[_i].rc);
}
END_TEST

static const struct {
	const char *key, *fault;
} keys[] = {
	{ "sk_test_1", NULL },
	{ "rk_test_1", NULL },
	{ "rkcs_1", NULL },
	{ "sk_live_1", "live" },
	{ "rk_live_1", "live" },
	{ "sk_org_1", "may be live" },
	{ "pk_test_1", "publishable" },
	{ " sk_live_1", "not a test key" },
	{ "sk_test_1\r\nA: b", "line break" },
};

START_TEST(takes_only_test_keys)
{
	if (keys[_i].fault)
		assert_contains(tc_account_key_fault(keys[_i].key), keys[_i].fault);
	else
		ck_assert_pstr_eq(tc_account_key_fault(keys[_i].key), NULL);
}
END_TEST

START_TEST(prefers_the_environment_then_the_clock_then_the_config)
{
	json_t *clock = json_pack("{s:s}", "api_base", "http://127.0.0.1:2/");
	struct tc_account account;
	struct tc_problem problem;

	setenv("STRIPE_SECRET_KEY", "sk_test_second", 1);
	setenv(TC_STRIPE_CONFIG_VARIABLE, "{\"api_base\": \"http://127.0.0.1:3\"}", 1);
	ck_assert_int_eq(tc_account_open(&account, NULL, &problem), 0);
	ck_assert_str_eq(account.base.text, "http://127.0.0.1:3");
	ck_assert_str_eq(account.key, "sk_test_second");
	ck_assert_int_eq(tc_account_open(&account, clock, &problem), 0);
	ck_assert_str_eq(account.base.text, "http://127.0.0.1:2");

	setenv("STRIPE_API_BASE", "http://127.0.0.1:1", 1);
	ck_assert_int_eq(tc_account_open(&account, clock, &problem), 0);
	ck_assert_str_eq(account.base.text, "http://127.0.0.1:1");
}
END_TEST

#define JANUARY_31 1896048000

static const struct {
	struct tc_target requested;
	int64_t moved;
	const char *refusal;
} targets[] = {
	{ { "1mo", "" }, 28 * TC_DAY, NULL },
	{ { "0", "" }, 0, NULL },
	{ { "", "+1h" }, 3600, NULL },
	{ { "", "2030-02-01" }, TC_DAY, NULL },
	{ { "1500ms", "" }, 0, "'1500ms' has a fraction; try 2s" },
	{ { "", "2030-02-01 00:00:00.5" }, 0, "try 2030-02-01T00:00:00Z" },
	{ { "", "2030-01-30" }, 0, "cannot go back" },
	{ { "soon", "" }, 0, "'soon'" },
};

START_TEST(resolves_targets)
{
	struct tc_problem problem = { 0 };
	int64_t target = JANUARY_31;

	ck_assert_int_eq(tc_target_resolve(targets[_i].requested, JANUARY_31, &target, &problem),
			 targets[_i].refusal ? -1 : 0);
	if (targets[_i].refusal)
		assert_contains(problem.text, targets[_i].refusal);
	else
		ck_assert_int_eq(target - JANUARY_31, targets[_i].moved);
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, backs_off, pauses);
	add_table_test(tests, keeps_to_the_pace_that_is_set, paces);
	add_table_test(tests, forwards_to_the_application_alone, forwards);
	add_table_test(tests, passes_on_the_headers_that_are_for_the_application, headers);
	tcase_add_test(tests, jitters);
	add_table_test(tests, shortens_a_hop, refusals);
	add_table_test(tests, retries_as_stripes_libraries_do, retries);
	add_table_test(tests, allows_plain_http_only_to_loopback, urls);
	add_table_test(tests, listens_only_on_loopback, addresses);
	add_table_test(tests, takes_only_test_keys, keys);
	tcase_add_test(tests, prefers_the_environment_then_the_clock_then_the_config);
	add_table_test(tests, resolves_targets, targets);
}
#endif

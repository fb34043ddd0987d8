/* `tcctl stripe ...`, and what guards the key. */
#include <stdlib.h>
#include <string.h>

#include "stripe/offline.h"

#define SHOW "tcctl stripe show " CLOCK

static void script_body(const char *operation, const char *json)
{
	write_file("body", json);
	script(operation, "-d status=200 --data-urlencode body@body");
}

START_TEST(creates_shows_advances_and_deletes)
{
	start_fake("");
	ck_assert_str_eq(sh_ok("tcctl stripe create --at 2030-01-01 --name 'a&b=c é'"), CLOCK);
	assert_text(sh_json(SHOW " --json"), "name", "a&b=c é");
	ck_assert_str_eq(sh_ok("tcctl stripe advance " CLOCK " 1mo"), "2030-02-01T00:00:00Z");
	assert_contains(sh_ok(SHOW), "frozen_time     2030-02-01T00:00:00Z");
	assert_contains(sh_ok("tcctl stripe delete " CLOCK), "customers");
	assert_fails(1, "was deleted", SHOW);
}
END_TEST

static const struct {
	const char *command, *prints;
} spellings[] = {
	/* What holds for every command of tcctl. */
	{ "tcctl stripe advance " CLOCK " 1 hour and 5 min", "2030-01-01T01:05:00Z" },
	{ "tcctl --step=1d stripe --to +2d advance -- " CLOCK, "2030-01-03T00:00:00Z" },
	{ SHOW " --json | wc -l", "1" },
	{ "tcctl --json stripe delete " CLOCK, "{\"id\": \"" CLOCK "\", \"deleted\": true}" },
	{ "tcctl stripe list --json=false | head -c 2", "ID" },
	{ "tcctl stripe cleanup --older-than 0 --delete=false | tail -n 1 | cut -d ';' -f 1",
	  "1 matched" },
	{ "tcctl stripe --version", "tcctl (testclock) " TC_VERSION },
	{ "tcctl stripe list -V --config missing", "tcctl (testclock) " TC_VERSION },
	{ "tcctl-stripe -V", "tcctl (testclock) " TC_VERSION },
	{ "tcctl stripe show -h --config missing | head -n 1",
	  "Usage: tcctl stripe show [OPTIONS] ID" },
	{ "TESTCLOCK_CONFIG=missing tcctl stripe help show | head -n 1",
	  "Usage: tcctl stripe show [OPTIONS] ID" },
	/* What the first release took here, and tcctl's own commands do not. */
	{ "tcctl stripe advance " CLOCK " --to +1d --to +1h", "2030-01-01T01:00:00Z" },
	{ "tcctl stripe show $(tcctl stripe create --name --version) | grep ^name",
	  "name            --version" },
};

START_TEST(takes_each_spelling)
{
	start_fake_with_clock("--max-clocks 99999999999");
	ck_assert_str_eq(sh_ok("%s", spellings[_i].command), spellings[_i].prints);
}
END_TEST

START_TEST(fails_as_other_commands_do)
{
	start_fake_with_clock("");
	sh_ok("tcctl create shop");
	assert_fails(
		1, "no clock 'shpo'; these exist: shop",
		"tcctl stripe relay -c shpo --listen 127.0.0.1:0 --forward-to $STRIPE_API_BASE");
	assert_fails(1, "cannot write to standard output", SHOW " >&-");
	assert_fails(1, "No space left", SHOW " >/dev/full");
}
END_TEST

START_TEST(lists_every_page)
{
	start_fake("--max-clocks 300");
	sh_ok(CURL "-u " KEY ": -d frozen_time=1 \"$STRIPE_API_BASE\"'" CLOCKS "?name=[1-205]'");

	json_t *clocks = sh_json("tcctl stripe list --json");
	ck_assert_int_eq(json_array_size(clocks), 205);
	assert_text(clocks, "204.id", CLOCK);
	ck_assert_str_eq(sh_ok("tcctl stripe list | grep -c clock_fake"), "205");

	size_t pages = json_array_size(requests_for("list"));
	ck_assert_int_eq(json_array_size(sh_json("tcctl stripe list --limit 101 --json")), 101);
	ck_assert_int_eq(json_array_size(requests_for("list")), pages + 2);
	ck_assert_str_eq(sh_ok("tcctl stripe list --limit 1 | grep -o 'clock_fake_[0-9]*'"),
			 "clock_fake_00205");
	ck_assert_int_eq(json_array_size(sh_json("tcctl stripe list --limit 999 --json")), 205);

	script_body("list", "{\"data\": [], \"has_more\": true}");
	assert_fails(1, "leads nowhere", "tcctl stripe list");
}
END_TEST

START_TEST(cleans_up)
{
	const char *cleanup = "tcctl stripe cleanup --older-than 0 --prefix ci-";

	start_fake("--max-clocks 4");
	sh_ok("for name in ci-1 ci-2 ci-3 mine; do tcctl stripe create --name $name; done");
	assert_fails(1, "'tcctl stripe cleanup'", "tcctl stripe create");
	assert_number(sh_json("tcctl stripe cleanup --delete --json"), "matched", 0);
	assert_number(sh_json("%s --json", cleanup), "matched", 3);
	ck_assert_int_eq(json_array_size(requests_for("delete")), 0);

	script("delete", "-d status=403");
	struct result result = sh("%s --delete", cleanup);
	ck_assert_int_eq(result.status, 1);
	assert_contains(result.out, "2 deleted, 1 failed, 3 matched");
	assert_contains(result.err, "clock_fake_00003");
	assert_number(sh_json("%s --delete --json", cleanup), "deleted", 1);
	assert_text(sh_json("tcctl stripe list --json"), "0.name", "mine");
}
END_TEST

START_TEST(passes_the_unknown_through_as_text)
{
	const char *odd = "{\"id\": \"clock_1\", \"frozen_time\": 1, \"status\": \"pondering\","
			  " \"name\": \"a\\u001b[2J\\n\\u009b\", \"new\\u0007\": {\"x\": [1]}}";

	start_fake("");
	script_body("retrieve", odd);
	char *shown = sh_ok(SHOW);
	assert_contains(shown, "pondering");
	assert_contains(shown, "a\\x1b[2J\\x0a\\xc2\\x9b");
	assert_contains(shown, "new\\x07         {\"x\": [1]}");

	script_body("retrieve", odd);
	ck_assert(json_equal(sh_json(SHOW " --json | tee out"), json_loads(odd, 0, NULL)));
	ck_assert_int_eq(sh("LC_ALL=C grep '[^ -~]' out").status, 1);

	script("retrieve",
	       "-d status=400 --data-urlencode 'body={\"error\": {\"message\": \"a\\u001bb\"}}'");
	assert_fails(1, "a\\x1bb (HTTP 400, request req_fake_", SHOW);
}
END_TEST

START_TEST(keeps_an_id_inside_its_url)
{
	start_fake_with_clock("");
	assert_fails(1, "No such billingclock", "tcctl stripe delete 'clock_x/../" CLOCK "'");
	assert_fails(1, "No such billingclock", "tcctl stripe delete '" CLOCK "?a#b'");
	ck_assert_int_eq(stripe_time(), START);
}
END_TEST

static const struct {
	const char *command, *part;
} mistakes[] = {
	{ "STRIPE_API_KEY=sk_live_hush tcctl stripe list", "STRIPE_API_KEY is a live key" },
	{ "STRIPE_API_KEY= STRIPE_SECRET_KEY=rk_live_hush " SHOW, "STRIPE_SECRET_KEY is a live" },
	{ "STRIPE_API_KEY=sk_live_hush tcctl create a --stripe new", "is a live key" },
	{ "STRIPE_API_KEY= tcctl stripe list", "set STRIPE_API_KEY" },
	{ "STRIPE_API_BASE=http://a:hush@${STRIPE_API_BASE#*//} " SHOW, "no user or password" },
	{ "tcctl stripe show sk_test_hush", "that is a key" },
	{ "tcctl stripe list --api-key=hush", "unknown option '--api-key'" },
	{ "tcctl stripe show ..", "'..' is not the id" },
	{ "tcctl stripe show", "which clock" },
	{ "tcctl stripe list all", "'list' takes no operand, but got 'all'" },
	{ SHOW " more", "'show' takes one id, but also got 'more'" },
	{ "tcctl stripe list --step 1d",
	  "'list' does not take --step; see 'tcctl stripe list --help'" },
	{ "tcctl stripe create --name $'\\xff'", "--name is not UTF-8" },
	{ "tcctl-stripe list --config /dev/null", "only tcctl reads --config" },
	{ "tcctl stripe frob", "'frob' is not a command; 'tcctl stripe --help'" },
	{ "tcctl stripe lsit", "did you mean 'list'?" },
	{ "tcctl stripe create --at", "--at needs a value" },
	{ "tcctl stripe create --at @1.5", "whole seconds" },
	{ "tcctl stripe advance " CLOCK, "either a duration or --to" },
	{ "tcctl stripe advance " CLOCK " 1d --step 500ms", "whole seconds" },
	{ "tcctl stripe advance " CLOCK " 1d --idempotency-key $'a\\nb'", "not one word" },
	{ "tcctl stripe advance " CLOCK " 1d --idempotency-key $(printf %256d 1 | tr ' ' 0)",
	  "at most 255" },
	{ "tcctl stripe advance " CLOCK " 1d --poll-interval often", "'often'" },
	{ "tcctl stripe list --limit 0", "at least 1" },
	{ "tcctl stripe list --limit -1", "not a count" },
	{ "tcctl stripe relay --forget --listen 127.0.0.1:0", "contradict" },
	{ "tcctl stripe cleanup --older-than soon", "'soon'" },
	{ "tcctl stripe fake --listen 127.0.0.1", "no port" },
	{ "STRIPE_WEBHOOK_SECRET= tcctl stripe relay --listen 127.0.0.1:0 --forward-to "
	  "$STRIPE_API_BASE",
	  "set STRIPE_WEBHOOK_SECRET" },
	{ "tcctl create a --stripe new --rate 2", "frozen between advances" },
	{ "tcctl create a --stripe new --auto", "cannot go with --auto" },
	{ "tcctl create a --stripe new --at @1.5", "whole seconds" },
	{ "tcctl create a --stripe " CLOCK " --at 2030-01-01", "has its own time" },
};

START_TEST(refuses_before_any_request)
{
	start_fake("");

	char *said = assert_fails(2, mistakes[_i].part, mistakes[_i].command);
	ck_assert_msg(!strstr(said, "hush") && !strchr(said, '\n'), "%s", said);
	ck_assert_int_eq(json_array_size(api("/_fake/requests")), 0);
}
END_TEST

START_TEST(refuses_live_replies)
{
	start_fake_with_clock("");
	script_body("retrieve", "{\"frozen_time\": 1, \"status\": \"ready\", \"livemode\": true}");
	assert_fails(1, "livemode true", SHOW);
	script_body("list",
		    "{\"data\": [{\"id\": \"" CLOCK "\", \"created\": 1, \"livemode\": true}]}");
	assert_fails(1, "livemode true", "tcctl stripe cleanup --delete");
	ck_assert_int_eq(stripe_time(), START);
}
END_TEST

START_TEST(never_repeats_the_key)
{
	start_fake("");
	script("list", "-d 'status=401&message=Bad " KEY "&headers[Request-Id]=" KEY "'");
	ck_assert(!strstr(assert_fails(1, "Bad ***", "tcctl stripe list"), KEY));
	script_body("list", text_of("{\"data\": [{\"name\": \"\\u0073%s\"}]}", &KEY[1]));
	assert_contains(json_string_value(at(sh_json("tcctl stripe list --json"), "0.name")),
			"****");
}
END_TEST

START_TEST(follows_no_redirect_and_takes_no_proxy_to_loopback)
{
	char *url;
	struct job elsewhere = start_endpoint("", "", &url);

	start_fake_with_clock("");
	script("retrieve", text_of("-d 'status=307&headers[Location]=%s'", url));
	assert_fails(1, "a redirect, which is never followed", SHOW);
	sh_ok("no_proxy= NO_PROXY= http_proxy=%s all_proxy=%s " SHOW, url, url);
	ck_assert(!job_has_output(&elsewhere));
}
END_TEST

START_TEST(limits_replies)
{
	char *url;

	start_endpoint("", "--padding 9000000", &url);
	assert_fails(1, "larger than 8 MiB", text_of("STRIPE_API_BASE=%s tcctl stripe list", url));
}
END_TEST

START_TEST(verifies_tls_and_sends_its_settings)
{
	char *url;

	require("openssl", "type openssl");
	sh_ok("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test "
	      "-addext subjectAltName=IP:127.0.0.1 -keyout key -out cert && cat key cert >both");
	struct job server = start_endpoint("", "--tls both", &url);
	setenv("STRIPE_API_BASE", url, 1);
	assert_fails(1, "certificate", "tcctl stripe list");
	ck_assert(!job_has_output(&server));

	write_file("my.conf",
		   "stripe = { version = \"2026-12-16.endive\"; account = \"acct_1\"; };");
	sh_ok("SSL_CERT_FILE=cert STRIPE_SECRET_KEY=sk_test_other TESTCLOCK_CONFIG=my.conf tcctl "
	      "stripe list");
	json_t *headers = at(next_request(&server), "headers");
	assert_text(headers, "Authorization", "Bearer " KEY);
	assert_text(headers, "Stripe-Version", "2026-12-16.endive");
	assert_text(headers, "Stripe-Account", "acct_1");
}
END_TEST

/* A command for which the folder "system" stands in for the system's authorities. */
#define WITH_OWN_AUTHORITIES(command) \
	IN_NEW_NAMESPACE "sh -c 'mount --bind system /etc/ssl/certs && " command "'"

START_TEST(trusts_only_the_authorities_that_it_is_given)
{
	char *url;

	make_certificate("server");
	sh_ok("openssl req -x509 -new -key server.key -subj /CN=other -out other.pem && "
	      "cat server.key server.pem >both && mkdir system && "
	      "cp server.pem system/ca-certificates.crt && "
	      "cp server.pem system/$(openssl x509 -hash -noout -in server.pem).0");
	start_endpoint("", "--tls both", &url);
	setenv("STRIPE_API_BASE", url, 1);
	unsetenv("SSL_CERT_FILE");
	require("mount namespaces, and authorities in /etc/ssl/certs",
		WITH_OWN_AUTHORITIES("no_proxy=127.0.0.1 curl -s $STRIPE_API_BASE"));
	sh_ok(WITH_OWN_AUTHORITIES("tcctl stripe list"));
	assert_fails(1, "certificate",
		     WITH_OWN_AUTHORITIES("SSL_CERT_FILE=other.pem tcctl stripe list"));
}
END_TEST

START_TEST(says_when_it_is_not_installed)
{
	sh_ok("cp \"$BUILD/bin/tcctl\" .");
	assert_fails(1, "Stripe mode is not installed", "./tcctl stripe list");
	assert_fails(1, "Stripe mode is not installed", "./tcctl create a --stripe new");
}
END_TEST

void test_cases(TCase *tests)
{
	use_stripe(tests);
	tcase_add_test(tests, creates_shows_advances_and_deletes);
	add_table_test(tests, takes_each_spelling, spellings);
	tcase_add_test(tests, fails_as_other_commands_do);
	tcase_add_test(tests, lists_every_page);
	tcase_add_test(tests, cleans_up);
	tcase_add_test(tests, passes_the_unknown_through_as_text);
	tcase_add_test(tests, keeps_an_id_inside_its_url);
	add_table_test(tests, refuses_before_any_request, mistakes);
	tcase_add_test(tests, refuses_live_replies);
	tcase_add_test(tests, never_repeats_the_key);
	tcase_add_test(tests, follows_no_redirect_and_takes_no_proxy_to_loopback);
	tcase_add_test(tests, limits_replies);
	tcase_add_test(tests, verifies_tls_and_sends_its_settings);
	tcase_add_test(tests, trusts_only_the_authorities_that_it_is_given);
	tcase_add_test(tests, says_when_it_is_not_installed);
}

/* What the first release stored opens whole, and the two releases can share a clock. */
#include <signal.h>
#include <stdlib.h>

#include "compat/releases.h"
#include "daemon/clock.h"

static const char *const ways[] = { "sleep", "poll", "cond", "timerfd" };

static const struct {
	enum release creator;
	bool dies;
	enum release controller;
} handovers[] = {
	{ OLD, true, NEW },
	{ OLD, false, NEW },
	{ NEW, false, OLD },
};

static void create_in_2100(const char *options)
{
	setenv("TESTCLOCK", "c", 1);
	sh_ok("tcctl create c --at 2100-01-01 --warn-after 0 %s", options);
}

static void hand_over(int row)
{
	if (handovers[row].dies)
		signal_daemon(SIGKILL);
	use_release(handovers[row].controller);
	assert_daemon_is(handovers[row].dies ? handovers[row].controller : handovers[row].creator,
			 "c");
}

static void start_tickers(struct job *tickers, int minutes)
{
	for (size_t i = 0; i < TC_LENGTH(ways); i++)
		tickers[i] = start_ready(PROGRAM("ticker") "%s 60000 %d", ways[i], minutes * 60);
}

START_TEST(the_programs_of_both_wake_on_the_dot)
{
	struct job earlier[TC_LENGTH(ways)], later[TC_LENGTH(ways)];

	use_release(handovers[_i].creator);
	create_clock("");
	start_tickers(earlier, 120);
	struct job distant = start_sleeper("30d", 5);
	sh_ok("tcctl advance 30m30s");

	hand_over(_i);
	ck_assert_str_eq(sh_ok("tcctl now --unix"), "1830");
	ck_assert_int_eq(sleeper_count(), 5);
	start_tickers(later, 60);
	sh_ok("tcctl wait --sleepers 9 && tcctl advance --to @7200");
	for (size_t i = 0; i < TC_LENGTH(ways); i++) {
		ck_assert_str_eq(line_so_far(&earlier[i]), "120 120 0");
		ck_assert_str_eq(line_so_far(&later[i]), "60 60 0");
	}
	ck_assert(!job_has_output(&distant));
	sh_ok("tcctl advance 30d");
	ck_assert_str_eq(line_so_far(&distant), "2592000");
}
END_TEST

#define DATES_OF "stat -c %%y first second set third reset | cut -c -19"

START_TEST(files_keep_their_times)
{
	const char *want = "2100-01-01 00:00:00\n2100-01-02 00:00:00\n2090-05-05 00:00:00\n"
			   "2100-01-03 00:00:00\n2095-06-06 00:00:00";

	require("perl", "command -v perl");
	use_release(handovers[_i].creator);
	create_in_2100("--file-times");
	sh_ok("tcctl run -- touch first && tcctl advance 1d && "
	      "tcctl run -- sh -c 'echo >second; touch -d 2090-05-05 set'");
	/* It has the history mapped from before the handover. */
	struct job witness =
		start_ready("perl -le '$| = 1; stat q(first); print q(ready); <STDIN>; "
			    "print join q( ), map { (stat)[9] } qw(first third)'");

	hand_over(_i);
	sh_ok("tcctl advance 1d && tcctl run -- sh -c 'echo >third; touch -d 2095-06-06 reset' && "
	      "tcctl advance 1d");
	job_say(&witness, "");
	ck_assert_str_eq(job_line(&witness), "4102444800 4102617600");
	for (enum release release = OLD; release <= NEW; release++) {
		use_release(release);
		ck_assert_str_eq(sh_ok("tcctl run -- " DATES_OF), want);
	}
}
END_TEST

START_TEST(a_clock_without_file_times_stays_so)
{
	use_release(OLD);
	create_in_2100("");
	hand_over(0);
	sh_ok("tcctl advance 1d && tcctl run -- touch file");
	ck_assert(json_is_false(json_object_get(clock_status(), "file_times")));
	ck_assert_str_eq(sh_ok("tcctl run -- stat -c %%y file"), sh_ok("stat -c %%y file"));
}
END_TEST

static const struct {
	const char *options, *then, *varying;
} settings[] = {
	{ "--grace 250ms --settle 1ms --share --live-tls --file-times", "advance 1h", "pid" },
	{ "--grace all", "set 2050-01-01", "pid" },
	{ "--auto --until +30d", "freeze", "pid" },
	{ "", "resume --auto --until +1d", "pid" },
	{ "--rate 60", "resume --rate 0.5", "pid now unix" },
};

START_TEST(a_clock_keeps_its_settings_and_counters)
{
	json_t *after_reset[2];

	/* The old release's own revival is the reference. */
	for (enum release release = OLD; release <= NEW; release++) {
		use_release(OLD);
		create_in_2100(settings[_i].options);
		sh_ok("tcctl %s", settings[_i].then);
		json_t *before = clock_status();
		signal_daemon(SIGKILL);

		use_release(release);
		assert_kept(before, clock_status(), settings[_i].varying);
		after_reset[release] = sh_json("tcctl reset --json");
		sh_ok("tcctl delete");
	}
	assert_kept(after_reset[OLD], after_reset[NEW],
		    text_of("created %s", settings[_i].varying));
}
END_TEST

static const char every_key[] =
	"version = 1; clock = \"shop\"; real = [\"pytest\", \"make\"];\n"
	"at = \"2100-01-01\"; warn_after = \"30s\"; grace = 2; settle = \"1ms\"; file_times = "
	"false;\n"
	"clocks = {\n"
	"	shop = { at = \"2100-06-01 09:00 Europe/Paris\"; file_times = true; frozen = "
	"true;\n"
	"		share = true; live_tls = true; grace = \"all\"; };\n"
	"	slow = { rate = 0.000001; at = 4102444800; };\n"
	"	eager = { auto = true; until = \"2101-01-01\"; };\n"
	"	paying = { stripe_clock = \"new\"; };\n"
	"};\n"
	"stripe = { step = \"7d\"; timeout = \"15m\"; version = \"2024-06-20\"; account = "
	"\"acct_1\";\n"
	"	context = \"ctx_1\"; api_base = \"http://127.0.0.1:1\"; };\n";

START_TEST(a_config_file_means_what_it_did)
{
	json_t *clocks[2];

	write_file("old.conf", every_key);
	setenv("TESTCLOCK_CONFIG", "old.conf", 1);
	for (enum release release = OLD; release <= NEW; release++) {
		use_release(release);
		sh_ok("tcctl create && tcctl create slow && tcctl create eager");
		ck_assert_str_eq(sh_ok("tcctl run -- printenv TESTCLOCK TESTCLOCK_REAL"),
				 "shop\npytest,make");
		clocks[release] = sh_json("tcctl list --json");
		sh_ok("tcctl delete && tcctl delete slow && tcctl delete eager");
	}
	assert_kept(clocks[OLD], clocks[NEW], "pid created now processes");
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, the_programs_of_both_wake_on_the_dot, handovers);
	add_table_test(tests, files_keep_their_times, handovers);
	tcase_add_test(tests, a_clock_without_file_times_stays_so);
	add_table_test(tests, a_clock_keeps_its_settings_and_counters, settings);
	tcase_add_test(tests, a_config_file_means_what_it_did);
}

/* Each command that acts on a named clock, and how options and the config file combine. */
#include <signal.h>
#include <string.h>

#include "support/harness.h"

static void create(void)
{
	ck_assert_str_eq(sh_ok("tcctl create --at 2030-01-31 --warn-after 0"),
			 "default: 2030-01-31T00:00:00Z, frozen");
}

static struct job start_sleeper(void)
{
	struct job job = job_start("exec tcctl run -- sleep 1h");

	ck_assert_str_eq(sh_ok("tcctl wait --sleepers 1"), "");
	return job;
}

/* It spins from before its first line, so that no advance can finish. */
static struct job start_spinner(void)
{
	struct job job = job_start("exec tcctl run -- bash -c 'echo; while :; do :; done'");

	job_line(&job);
	return job;
}

static const struct {
	const char *commands, *prints;
} uses[] = {
	{ "tcctl now", "2030-01-31T00:00:00Z" },
	{ "tcctl now --unix", "1896048000" },
	{ "tcctl now --json", "{\"now\": \"2030-01-31T00:00:00Z\", \"unix\": 1896048000}" },
	{ "tcctl advance 1mo", "default: 2030-02-28T00:00:00Z, advanced 28d" },
	{ "tcctl advance 1 hour", "2030-01-31T01:00:00Z" },
	{ "tcctl -cdefault --jump advance --timeout=5s -- 90", "2030-01-31T00:01:30Z" },
	{ "tcctl advance --to +1d --exact", "2030-02-01T00:00:00Z" },
	{ "tcctl advance 1d --resolution 1h --json", "\"resolution\": \"1h\"" },
	{ "tcctl advance 1d --no-wait >&2; tcctl wait; tcctl now", "2030-02-01T00:00:00Z" },
	{ "tcctl set 2031-07-01 12:00 America/New_York", "2031-07-01T16:00:00Z" },
	{ "tcctl set -30d", "2030-01-01T00:00:00Z, set back 30d" },
	{ "tcctl advance 1d >&2; tcctl reset", "default: 2030-01-31T00:00:00Z, frozen" },
	{ "tcctl resume", "running at rate 1" },
	{ "tcctl resume --rate x0.1", "running at rate 0.1" },
	{ "tcctl resume --auto --until +1d", "auto until 2030-02-01T00:00:00Z" },
	{ "tcctl resume >&2; tcctl freeze --json", "\"mode\": \"frozen\"" },
	{ "tcctl wait --json", "\"status\": \"ready\"" },
	{ "tcctl list", "default  ready   2030-01-31T00:00:00Z  frozen   0" },
	{ "tcctl delete; tcctl list --json", "default: deleted\n[]" },
	{ "tcctl delete default --force --json", "{\"name\": \"default\", \"deleted\": true}" },
	{ "tcctl env --json", "\"TESTCLOCK\": \"default\"" },
	{ "eval \"$(tcctl env)\"; eval \"$(tcctl env)\"; date -u +%F", "2030-01-31" },
};

START_TEST(does_what_it_says)
{
	create();
	assert_contains(sh_ok("set -e; %s", uses[_i].commands), uses[_i].prints);
}
END_TEST

static const struct {
	const char *config, *arguments, *holds;
} creations[] = {
	{ "", "--grace all", "\"grace\": \"all\"" },
	{ "", "--settle 5ms", "\"settle\": \"5ms\"" },
	{ "", "--warn-after=1m", "\"warn_after\": \"1m\"" },
	{ "", "--share", "\"share\": true" },
	{ "", "--file-times", "\"file_times\": true" },
	{ "", "--live-tls", "\"live_tls\": true" },
	{ "", "--rate 60", "\"mode\": \"running\"" },
	{ "", "--until +1d --auto --at 2030-01-01", "\"until\": \"2030-01-02T00:00:00Z\"" },
	{ "at = 4102444800;", "", "\"now\": \"2100-01-01T00:00:00Z\"" },
	{ "at = 4102444800;", "--at 2030-01-01", "\"now\": \"2030-01-01T00:00:00Z\"" },
	{ "rate = 2;", "--auto", "\"mode\": \"auto\"" },
	{ "rate = 2;", "--frozen", "\"mode\": \"frozen\"" },
	{ "auto = true; until = \"+1d\";", "--rate 2", "\"mode\": \"running\"" },
	{ "share = true;", "--share=false", "\"share\": false" },
	{ "clock = \"shop\";", "", "\"name\": \"shop\"" },
	{ "grace = 5; clocks = { a = { grace = 0; }; };", "a", "\"grace\": \"0s\"" },
	{ "grace = 5; clocks = { a = { grace = 0; }; };", "b", "\"grace\": \"5s\"" },
	{ "grace = 5; clocks = { a = { rate = 2; }; };", "a", "\"grace\": \"5s\"" },
	{ "clocks = { a = { grace = 0; }; };", "a --grace 2", "\"grace\": \"2s\"" },
};

START_TEST(creates_from_flags_and_config)
{
	write_file("testclock.conf", creations[_i].config);
	assert_contains(sh_ok("tcctl create %s --json", creations[_i].arguments),
			creations[_i].holds);
}
END_TEST

START_TEST(selects_by_flag_then_environment_then_file)
{
	write_file("testclock.conf", "clock = \"c1\";");
	sh_ok("for n in 1 2 3; do tcctl create c$n --at @$n || exit; done");
	ck_assert_str_eq(sh_ok("tcctl now --unix; export TESTCLOCK=c2; tcctl now --unix; tcctl now "
			       "--unix -c c3"),
			 "1\n2\n3");
}
END_TEST

START_TEST(shows_sleepers_and_traces_their_waking)
{
	create();
	struct job sleeper = start_sleeper();
	json_t *status = sh_json("tcctl status --json");
	int pid;

	ck_assert(!json_object_get(status, "ok") && !json_object_get(status, "v"));
	ck_assert_int_eq(json_unpack(status, "{s:[{s:i}!]}", "sleepers", "pid", &pid), 0);
	ck_assert_int_eq(pid, sleeper.pid);
	sh_ok("tcctl status | grep -E '2030-01-31T01:00:00Z +1h +%d .* sleep '", pid);
	assert_contains(sh_ok("tcctl advance --next --trace"),
			text_of("2030-01-31T01:00:00Z  woke sleep (pid %d,", pid));
	ck_assert_int_eq(job_finish(&sleeper), 0);

	start_sleeper();
	json_t *move = sh_json("tcctl advance 1d --trace --json");
	ck_assert_int_eq(json_array_size(json_object_get(move, "trace")), 1);
}
END_TEST

START_TEST(names_whom_it_coalesced)
{
	require("perl", "command -v perl");
	sh_ok("tcctl create --grace 0");
	job_start("exec tcctl run -- perl -e 'select undef, undef, undef, 0.1 while 1'");
	sh_ok("tcctl wait --sleepers 1");

	const char *report = sh_ok("tcctl advance 1d --resolution 1h");
	assert_contains(report, "one wake-up every 1h");
	assert_contains(report, "perl (pid ");
}
END_TEST

START_TEST(keeps_a_program_name_from_the_terminal)
{
	create();
	job_start("cp /bin/sleep $'\\e[2Jx'; exec tcctl run -- $'./\\e[2Jx' 1h");

	const char *shown = sh_ok("tcctl wait --sleepers 1; tcctl status; tcctl status --json; "
				  "tcctl advance 1d --trace");
	assert_contains(shown, "[2Jx");
	ck_assert_ptr_null(strchr(shown, '\033'));
}
END_TEST

static const int stoppers[] = { SIGINT, SIGTERM };

START_TEST(stops_an_advance_on_a_signal)
{
	create();
	start_spinner();
	struct job advance = job_start("exec tcctl advance 1d 2>&1");

	sh_until("tcctl status | grep -q advancing");
	kill(advance.pid, stoppers[_i]);
	assert_contains(job_line(&advance), "2030-01-31T00:00:00Z");
	ck_assert_int_eq(job_finish(&advance), 1);
	sh_ok("tcctl status | grep -q ready");
}
END_TEST

START_TEST(times_out_with_124)
{
	create();
	start_spinner();

	struct result result = sh("tcctl advance 1d --timeout 100ms");
	ck_assert_int_eq(result.status, 124);
	assert_contains(result.err, "bash");
}
END_TEST

START_TEST(draws_progress_only_on_a_terminal)
{
	require("script", "command -v script");
	create();
	start_spinner();
	ck_assert_ptr_null(strchr(sh("TERM=xterm tcctl advance 1d --timeout 300ms").err, '\r'));

	struct job terminal = job_start(
		"TERM=xterm script -qfc 'tcctl advance 1d' /dev/null | stdbuf -o0 tr '\\r' '\\n'");
	while (!strstr(job_line(&terminal), "[--------------------]   0%"))
		continue;
	job_say(&terminal, "\003");
	while (!strstr(job_line(&terminal), "interrupted at 2030-01-31T00:00:00Z"))
		continue;
}
END_TEST

START_TEST(watches_until_the_clock_is_deleted)
{
	create();
	struct job watch = job_start("exec tcctl watch"),
		   json = job_start("exec tcctl watch --json");

	ck_assert_str_eq(job_line(&watch),
			 "default: 2030-01-31T00:00:00Z, frozen, ready, 0 sleepers");
	assert_contains(job_line(&json), "\"event\": \"clock\"");
	sh_ok("tcctl advance 1d");
	while (!strstr(job_line(&watch), "2030-02-01T00:00:00Z"))
		continue;
	sh_ok("tcctl delete");
	while (strcmp(job_line(&watch), "default: deleted") != 0)
		continue;
	ck_assert_int_eq(job_finish(&watch), 0);
}
END_TEST

static void kill_daemon(void)
{
	pid_t pid =
		(pid_t)json_integer_value(json_object_get(sh_json("tcctl status --json"), "pid"));

	ck_assert_int_gt(pid, 1);
	ck_assert_int_eq(kill(pid, SIGKILL), 0);
}

static const char *const revivers[] = { "now", "list", "run -- date -u +%FT%TZ" };

START_TEST(revives_a_dead_daemon)
{
	create();
	sh_ok("tcctl advance 1d");
	kill_daemon();
	assert_contains(sh_ok("tcctl %s", revivers[_i]), "2030-02-01T00:00:00Z");
}
END_TEST

static const char *const removers[] = { "delete", "cleanup --older-than 0 --delete" };

START_TEST(lists_and_removes_a_broken_clock)
{
	create();
	kill_daemon();
	sh_ok("rm clocks/default/page; echo junk >clocks/default/page");
	assert_contains(sh_ok("tcctl list"), "default  broken");
	ck_assert_int_eq(sh("tcctl now").status, 1);
	ck_assert_str_eq(sh_ok("tcctl %s >&2 && ls clocks", removers[_i]), "");
}
END_TEST

START_TEST(cleans_up_only_what_matches)
{
	sh_ok("tcctl create ci-1 && tcctl create ci-2 && tcctl create mine && mkdir "
	      "clocks/ci-notes");
	assert_contains(sh_ok("tcctl cleanup --delete"), "0 matched, 0 deleted");
	assert_contains(sh_ok("tcctl cleanup --older-than 0"), "3 matched; add --delete");
	assert_contains(sh_ok("tcctl cleanup --older-than 0 --prefix ci- --delete --json"),
			"\"deleted\": [\"ci-1\", \"ci-2\"], \"failed\": []");
	ck_assert_int_eq(sh("tcctl delete ci-notes").status, 1);
	ck_assert_str_eq(sh_ok("ls clocks"), "ci-notes\nmine");
}
END_TEST

START_TEST(quotes_its_exports)
{
	write_file("name", "it's $(touch made) `x` \"\\\n*");
	ck_assert_str_eq(sh_ok("export TESTCLOCK_DIR=\"$PWD/$(cat name)\"; tcctl create >&2 && "
			       "sh -c 'e=$(tcctl env); unset TESTCLOCK_DIR; eval \"$e\"; "
			       "printenv TESTCLOCK_DIR'; tcctl delete >&2; test ! -e made"),
			 sh_ok("echo \"$PWD/$(cat name)\""));
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, does_what_it_says, uses);
	add_table_test(tests, creates_from_flags_and_config, creations);
	tcase_add_test(tests, selects_by_flag_then_environment_then_file);
	tcase_add_test(tests, shows_sleepers_and_traces_their_waking);
	tcase_add_test(tests, names_whom_it_coalesced);
	tcase_add_test(tests, keeps_a_program_name_from_the_terminal);
	add_table_test(tests, stops_an_advance_on_a_signal, stoppers);
	tcase_add_test(tests, times_out_with_124);
	tcase_add_test(tests, draws_progress_only_on_a_terminal);
	tcase_add_test(tests, watches_until_the_clock_is_deleted);
	add_table_test(tests, revives_a_dead_daemon, revivers);
	add_table_test(tests, lists_and_removes_a_broken_clock, removers);
	tcase_add_test(tests, cleans_up_only_what_matches);
	tcase_add_test(tests, quotes_its_exports);
}

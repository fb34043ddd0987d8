/* --timeline, and what a slow advance says of itself. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "command/shorthand.h"
#include "daemon/clock.h"

#define BUSY_FROM_A_MINUTE                                                                \
	"perl -e '$| = 1; print qq(ready\\n); sleep 60; $end = (times)[0] + %d; 1 while " \
	"(times)[0] < $end'"

/* What an XML parser makes of it: a line for each element that has text. */
static char *text_in(const char *path)
{
	require("Python", "python3 -V");
	return sh_ok("python3 -X utf8 -c 'import sys, xml.etree.ElementTree as tree\n"
		     "for one in tree.parse(sys.argv[1]).iter():\n"
		     "    if one.text: print(one.tag.split(\"}\")[1], one.text)' %s",
		     path);
}

START_TEST(an_advance_draws_each_wakeup)
{
	create_clock("");
	start_sleeper("90m", 1);
	assert_contains(sh_ok("tcctl advance 4h --timeline t.svg"), "advanced 4h (1 stop");

	const char *text = text_in("t.svg");
	assert_contains(text, "text sleep\n");
	assert_contains(text, "title 1970-01-01T01:30:00Z: 1 wake-up\n");
	assert_contains(text, "text 1970-01-01\ntext 00:00\ntext 00:30\n");
}
END_TEST

START_TEST(a_run_has_written_its_trace_when_it_returns)
{
	ck_assert_int_eq(sh("tcctl run --auto --grace 0 --at @0 --timeline t.JSON -- "
			    "perl -e 'sleep 60; sleep 3600; exit 7'")
				 .status,
			 7);

	json_t *event;
	size_t i;
	const char *marks = "";
	json_array_foreach(json_object_get(json_load_file("t.JSON", 0, NULL), "traceEvents"), i,
			   event)
		if (tc_text_is(event, "name", "1 wake-up"))
			marks = text_of("%s %s@%.0f", marks, tc_text_at(event, "ph"),
					tc_real_at(event, "ts"));
	ck_assert_str_eq(marks, " i@60000000 i@3660000000");
}
END_TEST

static const struct {
	const char *typed, *shown;
} names[] = {
	{ "<script>&amp;\"]]><!--", "<script>&amp;\"]]><!--" },
	{ "\\e[2J\\n\\xff", "\\x1b[2J\\x0a\\xff" },
	{ "\\xef\\xbf\\xbf", "\\xef\\xbf\\xbf" },
	{ "a-name-that-is-longer-than-a-lane-has-room-for", "a-name-that-is-longer\u2026" },
};

START_TEST(names_stay_text)
{
	sh_ok("mkdir bin; cp /bin/sleep bin/$'%s'; for file in t.svg t.json; do "
	      "tcctl run --auto --timeline $file -- bin/* 60; done",
	      names[_i].typed);
	assert_contains(text_in("t.svg"), text_of("\ntext %s\n", names[_i].shown));
	ck_assert_ptr_nonnull(json_load_file("t.json", 0, NULL));
}
END_TEST

START_TEST(an_advance_that_times_out_shows_who_held_it)
{
	create_clock("");
	start_ready(BUSY_FROM_A_MINUTE, 1000);
	ck_assert_int_eq(sh("tcctl advance 1h --timeout 1s --timeline t.svg").status, 124);
	assert_contains(text_in("t.svg"), "title 1970-01-01T00:01:00Z: held the clock up for ");
}
END_TEST

/* As timeout(1) sends it: to the command, and then to its group. */
START_TEST(an_advance_that_gets_sigterm_twice_still_writes_its_timeline)
{
	create_clock("");
	start_ready(BUSY_FROM_A_MINUTE, 1000);

	struct job advance = job_start("exec tcctl advance 1h --timeline t.svg 2>/dev/null");
	sh_until("[ \"$(tcctl now --unix)\" = 60 ]");
	pid_t daemon = (pid_t)number_in(sh_json("tcctl status --json"), "pid");
	kill(daemon, SIGSTOP);
	for (int i = 0; i < 2; i++) {
		kill(advance.pid, SIGTERM);
		sh_until("grep -q '^ShdPnd:.0*$\\|^State:.Z' /proc/%d/status", advance.pid);
	}
	kill(daemon, SIGCONT);
	ck_assert_int_eq(job_finish(&advance), 1);
	assert_contains(text_in("t.svg"), "perl");
}
END_TEST

START_TEST(a_slow_advance_names_its_costliest_programs)
{
	create_clock("");
	struct job job = start_ready(BUSY_FROM_A_MINUTE, 3);
	struct result slow = sh("tcctl advance 1h");

	assert_contains(slow.err,
			text_of("perl (pid %d): 1 wake-up; held the clock up for ", job.pid));
	ck_assert_str_eq(slow.out, "c: 1970-01-01T01:00:00Z, advanced 1h (1 stop, 1 wake-up)");
	ck_assert_str_eq(sh("tcctl advance 1h").err, "");
}
END_TEST

static const struct {
	const char *command;
	int status;
	const char *cause;
} refusals[] = {
	{ "advance 1h --timeline t.png", 2, "end it in .svg" },
	{ "advance 1h --timeline none/t.svg", 2, "No such file" },
	{ "advance 1h --timeline folder.svg", 2, "Is a directory" },
	{ "advance 1h --timeline old.svg --no-wait", 2, "--no-wait" },
	{ "advance --to 1960-01-01 --timeline old.svg", 2, "only goes forward" },
	{ "advance 1h -c none --timeline new.svg", 1, "none" },
	{ "run --timeline none/t.svg -- touch ran", 125, "No such file" },
	{ "run --rate 2 --timeline new.svg -- touch ran", 125, "--rate" },
	{ "run --timeline new.svg -- no-such-program", 127, "not found" },
};

START_TEST(a_refusal_changes_nothing)
{
	create_clock("");
	sh_ok("mkdir here here/folder.svg; echo old >here/old.svg");

	struct result result = sh("cd here; tcctl %s", refusals[_i].command);
	ck_assert_int_eq(result.status, refusals[_i].status);
	assert_contains(result.err, refusals[_i].cause);
	ck_assert_str_eq(sh_ok("tcctl now --unix; ls here; cat here/old.svg"),
			 "0\nfolder.svg\nold.svg\nold");
}
END_TEST

START_TEST(a_full_disk_is_a_failure)
{
	create_clock("");
	sh_ok("ln -s /dev/full t.svg");

	struct result result = sh("tcctl advance 1h --timeline t.svg");
	ck_assert_int_eq(result.status, 1);
	assert_contains(result.out, "advanced 1h");
	assert_contains(result.err, "No space left");
	ck_assert_int_eq(sh("tcctl run --timeline t.svg -- true").status, 125);
	ck_assert_int_eq(sh("tcctl run --timeline t.svg -- sh -c 'exit 3'").status, 3);
}
END_TEST

static struct job start_recorded(void)
{
	create_clock("");

	struct job job = job_start("exec tcctl run --timeline t.svg -- "
				   "perl -e '$| = 1; sleep 60; print qq(woke\\n); <STDIN>'");
	sh_ok("tcctl wait --sleepers 1; tcctl advance 1h");
	ck_assert_str_eq(job_line(&job), "woke");
	return job;
}

START_TEST(a_run_passes_a_signal_on_and_dies_of_it)
{
	struct job job = start_recorded();

	kill(job.pid, SIGTERM);
	sh_until("test -e t.svg");
	ck_assert_int_eq(job_finish(&job), -SIGTERM);
	assert_contains(text_in("t.svg"), "00:01:00Z: 1 wake-up");
}
END_TEST

START_TEST(a_run_that_is_killed_takes_its_program_along)
{
	struct job job = start_recorded();

	kill(job.pid, SIGKILL);
	sh_until("tcctl status --json | grep '\"processes\": 0'");
}
END_TEST

START_TEST(a_run_outlives_its_clock)
{
	struct job job = start_recorded();

	sh_ok("tcctl delete c");
	ck_assert_int_eq(job_finish(&job), 0);
	assert_contains(text_in("t.svg"), "00:01:00Z: 1 wake-up");
}
END_TEST

START_TEST(a_run_says_that_a_dead_daemon_lost_its_timeline)
{
	struct job job = start_recorded();

	signal_daemon(SIGKILL);
	ck_assert_int_eq(job_finish(&job), 125);
	sh_ok("test ! -e t.svg");
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_test(tests, an_advance_draws_each_wakeup);
	tcase_add_test(tests, a_run_has_written_its_trace_when_it_returns);
	add_table_test(tests, names_stay_text, names);
	tcase_add_test(tests, an_advance_that_times_out_shows_who_held_it);
	tcase_add_test(tests, an_advance_that_gets_sigterm_twice_still_writes_its_timeline);
	tcase_add_test(tests, a_slow_advance_names_its_costliest_programs);
	add_table_test(tests, a_refusal_changes_nothing, refusals);
	tcase_add_test(tests, a_full_disk_is_a_failure);
	tcase_add_test(tests, a_run_passes_a_signal_on_and_dies_of_it);
	tcase_add_test(tests, a_run_that_is_killed_takes_its_program_along);
	tcase_add_test(tests, a_run_outlives_its_clock);
	tcase_add_test(tests, a_run_says_that_a_dead_daemon_lost_its_timeline);
}

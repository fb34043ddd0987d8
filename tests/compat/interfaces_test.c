/* What was written against the first release keeps working. Most tests here ask the same of both
 * releases, and compare the answers. */
#include "compat/releases.h"
#include "daemon/clock.h"

#define VARYING "pid tid created real_seconds detail message"
#define SLEEPER "tcctl run -- sleep 1h >/dev/null & tcctl wait --sleepers 1; "
#define TICKER "read < <(tcctl run -- " PROGRAM("ticker") "poll 100 999999); "

static const struct {
	const char *command, *varying;
} commands[] = {
	{ "tcctl create other --at @0 --auto --until +1d --json; tcctl delete other >&2", "" },
	{ "tcctl now --json", "" },
	{ SLEEPER "tcctl status --json", "" },
	{ SLEEPER "tcctl wait --sleepers 1 --timeout 10s --json", "" },
	{ SLEEPER "tcctl list --json", "" },
	{ SLEEPER "tcctl advance 1d --exact --trace --json", "processes" },
	{ SLEEPER "tcctl advance --next --json", "processes" },
	{ "tcctl advance --to 1980-01-01 --jump --json", "" },
	{ "tcctl advance 1h --no-wait --jump --json", "status" },
	{ TICKER "tcctl advance 1d --resolution 1h --json", "stops wakeups" },
	{ "tcctl set 1960-01-01 --json", "" },
	{ "tcctl reset --json", "" },
	{ "tcctl freeze --json", "" },
	{ "tcctl resume --rate 0.001 --json", "now" },
	{ "head -n 1 <(tcctl watch --json)", "" },
	{ "tcctl delete --json", "" },
	{ "tcctl cleanup --older-than 0 --prefix c --delete --json", "" },
	{ "tcctl doctor --json -- true", "" },
};

START_TEST(a_command_prints_the_json_that_it_did)
{
	json_t *printed[2];

	for (enum release release = OLD; release <= NEW; release++) {
		use_release(release);
		create_clock("");
		printed[release] = sh_json("%s", commands[_i].command);
		sh("tcctl delete");
	}
	assert_kept(printed[OLD], printed[NEW], text_of(VARYING " %s", commands[_i].varying));
}
END_TEST

static const char *const requests[] = {
	"{'op': 'now', 'v': 1, 'id': [1]}",
	"{'op': 'status'}",
	"{'op': 'wait', 'sleepers': 2, 'timeout': 10}",
	"{'op': 'wait', 'sleepers': 3, 'timeout': '1ms'}",
	"{'op': 'advance', 'by': 60, 'exact': true, 'timeout': 0}",
	"{'op': 'advance', 'next': true, 'trace': true}",
	"{'op': 'advance', 'to': '+1h', 'jump': true}",
	"{'op': 'advance', 'by': '1h', 'resolution': '1m'}",
	"{'op': 'advance', 'by': 'soon'}",
	"{'op': 'now', 'unknown': 1}",
	"{'op': 'set', 'to': '1960-01-01'}",
	"{'op': 'reset'}",
	"{'op': 'resume', 'auto': true, 'until': '@0'}",
	"{'op': 'freeze'}",
	"{'op': 'annotate', 'stripe': {'id': 'x'}, 'status': 'advancing'}",
	"{'op': 'advance', 'by': 1}",
	"{'op': 'advance', 'by': 1, 'from_stripe': true}",
	"{'op': 'delete'}",
};

static void send_request(int fd, const char *request)
{
	char *line = text_of("%s\n", request);

	for (char *letter = line; *letter; letter++)
		if (*letter == '\'')
			*letter = '"';
	send_text(fd, line);
}

/* The events up to the next reply, and that reply. */
static json_t *read_answer(int fd)
{
	json_t *lines = json_array(), *line;

	do {
		line = read_json(fd);
		ck_assert_int_eq(json_array_append_new(lines, line), 0);
	} while (json_object_get(line, "event"));
	return lines;
}

START_TEST(the_socket_answers_as_it_did)
{
	json_t *answers[2][TC_LENGTH(requests)];

	for (enum release release = OLD; release <= NEW; release++) {
		use_release(release);
		create_clock("");
		start_sleeper("1h", 1);
		start_sleeper("1000d", 2);

		int fd = connect_to_clock();
		for (size_t i = 0; i < TC_LENGTH(requests); i++) {
			send_request(fd, requests[i]);
			answers[release][i] = read_answer(fd);
		}
	}
	for (size_t i = 0; i < TC_LENGTH(requests); i++)
		assert_kept(answers[OLD][i], answers[NEW][i], VARYING " processes");
}
END_TEST

START_TEST(progress_and_the_end_are_told_as_they_were)
{
	json_t *told[2];

	for (enum release release = OLD; release <= NEW; release++) {
		use_release(release);
		create_clock("--grace 0");
		start_ready(PROGRAM("ticker") "sleep 1 999999");

		int mover = connect_to_clock(), watcher = connect_to_clock();
		send_request(mover,
			     "{'op': 'advance', 'by': '1d', 'exact': true, 'progress': true}");
		json_t *progress = read_json(mover);
		send_request(mover, "{'op': 'cancel'}");
		json_t *cancelled = read_answer(mover);

		send_request(watcher, "{'op': 'watch'}");
		ck_assert(read_json(watcher));
		sh_ok("tcctl delete");
		json_t *end = read_answer(watcher);
		told[release] = json_pack("[oooo]", progress,
					  json_array_get(cancelled, json_array_size(cancelled) - 1),
					  json_array_get(end, json_array_size(end) - 2),
					  json_array_get(end, json_array_size(end) - 1));
	}
	assert_kept(told[OLD], told[NEW], "message now fraction stops");
}
END_TEST

#define OPTIONS                                                                                    \
	"for command in create run env live advance set reset freeze resume now wait status list " \
	"watch delete cleanup doctor; do tcctl help $command | grep -oE -- '(^| )--?[a-z-]+' | "   \
	"sed \"s/^ */$command /\"; done; tcctl env | cut -d = -f 1"

START_TEST(no_option_or_variable_is_gone)
{
	use_release(OLD);
	create_clock("");
	assert_contains(sh_ok("{ " OPTIONS "; } | sort -u | tee old"), "advance --resolution\n");
	use_release(NEW);
	ck_assert_str_eq(sh_ok("{ " OPTIONS "; } | sort -u | comm -23 old -"), "");
}
END_TEST

START_TEST(a_program_built_with_the_old_header_runs)
{
	use_release(NEW);
	create_clock("");
	sh_ok("cc -pthread -I" OLD_TREE "/include " OLD_TREE "/source/tests/programs/api_user.c && "
	      "tcctl create other --at @500");
	ck_assert_str_eq(sh_ok("tcctl run -- ./a.out active time real { active nap } sleeper "
			       "advance 2h time set @9000 time bind other time unbind time"),
			 "yes 0 real no 3600 7200 9000 500 9000 .");
	assert_contains(sh_ok("tcctl run -- ./a.out advance soon"), "[Invalid argument: 'soon'");
}
END_TEST

START_TEST(an_old_daemon_is_not_moved_without_its_timeline)
{
	use_release(OLD);
	create_clock("");
	use_release(NEW);
	assert_contains(sh("tcctl advance 1h --timeline t.svg").err, "version without timelines");
	ck_assert_str_eq(sh_ok("tcctl now --unix"), "0");
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, a_command_prints_the_json_that_it_did, commands);
	tcase_add_test(tests, the_socket_answers_as_it_did);
	tcase_add_test(tests, progress_and_the_end_are_told_as_they_were);
	tcase_add_test(tests, no_option_or_variable_is_gone);
	tcase_add_test(tests, an_old_daemon_is_not_moved_without_its_timeline);
	tcase_add_test(tests, a_program_built_with_the_old_header_runs);
}

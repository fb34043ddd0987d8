/* What another user can and cannot do. */
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "clock/table.h"
#include "daemon/clock.h"

#define AS_DAEMON "setpriv --reuid daemon --regid daemon --clear-groups "

/* Other users may have no way into the build tree. */
static void let_others_run(void)
{
	require("root, to act as other users", "[ $(id -u) = 0 ]");
	sh_ok("cp -r \"$BUILD\"/bin \"$BUILD\"/lib \"$BUILD\"/tests/programs/ticker .");
	setenv("PATH", text_of("%s/bin:%s", getenv("HOME"), getenv("PATH")), 1);
}

static const char *const readings[] = {
	"tcctl now",
	"tcctl advance 1h",
	"tcctl delete",
	"tcctl run -c c -- date",
	"cat clocks/c/page",
	"ls clocks/c",
	"env LD_PRELOAD=$PWD/lib/libtestclock.so TESTCLOCK_STRICT=1 date",
};

START_TEST(hides_a_clock_that_is_not_shared)
{
	let_others_run();
	sh_ok("mkdir -m 755 clocks");
	create_clock("");
	for (size_t i = 0; i < TC_LENGTH(readings); i++) {
		struct result result = sh(AS_NOBODY "%s", readings[i]);
		ck_assert_msg(result.status > 0 && !*result.out, "%s: %s", readings[i], result.out);
	}
	ck_assert_str_eq(sh_ok("tcctl now --unix"), "0");
}
END_TEST

static const char *const controls[] = {
	"tcctl advance 1h",
	"tcctl set @5",
	"tcctl reset",
	"tcctl resume",
	"tcctl delete",
	"tcctl create",
	"sh -c 'echo >>clocks/c/page'",
	"rm -f clocks/c/waiters",
	"touch clocks/c/new",
	"cat clocks/c/state.json",
};

START_TEST(lets_others_read_a_shared_clock_but_not_control_it)
{
	let_others_run();
	create_clock("--share");
	ck_assert_str_eq(sh_ok(AS_NOBODY "tcctl run -- date +%%s"), "0");
	for (size_t i = 0; i < TC_LENGTH(controls); i++)
		ck_assert_msg(sh(AS_NOBODY "%s", controls[i]).status > 0, "%s was allowed",
			      controls[i]);
	ck_assert_str_eq(sh_ok("tcctl now"), "1970-01-01T00:00:00Z");

	signal_daemon(SIGKILL);
	ck_assert_int_eq(sh(AS_NOBODY "tcctl advance 1h").status, 1);
}
END_TEST

static void share_a_clock_that_is_not_roots(void)
{
	let_others_run();
	setenv("TESTCLOCK", "c", 1);
	sh_ok("install -d -o daemon clocks && " AS_DAEMON "tcctl create --at @0 --share");
}

START_TEST(wakes_in_order_a_user_whom_it_cannot_signal)
{
	share_a_clock_that_is_not_roots();

	struct job job =
		job_start("exec " AS_NOBODY "tcctl run -- ./ticker %s 60000 600", ticker_ways[_i]);
	ck_assert_str_eq(job_line(&job), "ready");
	sh_ok(AS_DAEMON "tcctl advance 1h");
	ck_assert_str_eq(line_so_far(&job), "10 10 0");
}
END_TEST

START_TEST(finds_idleness_among_many_who_must_look_for_themselves)
{
	share_a_clock_that_is_not_roots();

	struct job job = job_start("for i in $(seq 100); do " AS_NOBODY
				   "tcctl run -- ./ticker poll 60000 300 & done | sort | uniq -c");
	sh_ok("tcctl wait --sleepers 100 && tcctl advance 1h");
	assert_contains(job_line(&job), "100 5 5 0");
}
END_TEST

/* Anyone who may run under the clock can write this much. */
static uint32_t forge_a_wait_for(pid_t pid)
{
	int fd = open("clocks/c/waiters", O_RDWR);
	struct tc_table *table =
		mmap(NULL, sizeof(*table), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	struct tc_member *member = tc_table_claim_member(table);
	struct tc_slot *slot = tc_table_claim_slot(table, member->id);

	member->pid = pid;
	member->pid_namespace = tc_pid_namespace();
	member->since = TC_NEVER;
	member->contact = TC_CONTACT_SIGNAL;
	member->state = TC_MEMBER_ATTACHED;
	slot->record = (struct tc_wait_record){ .deadline = tc_seconds(60),
						.length = tc_seconds(60),
						.tid = pid,
						.line = TC_WALL,
						.wake_by = TC_BY_SIGNAL };
	slot->state = TC_PHASE_WAITING;
	return member->id;
}

START_TEST(signals_no_process_on_the_tables_word)
{
	create_clock("--share");

	struct job bystander = job_start("exec cat");
	int fd = connect_to_clock();
	send_text(fd,
		  text_of("{\"op\":\"attach\",\"member\":%u}\n", forge_a_wait_for(bystander.pid)));
	ck_assert_uint_eq(sleeper_count(), 1);
	if (_i)
		signal_daemon(SIGKILL);
	sh_ok("tcctl advance 1h");
	ck_assert_int_eq(job_finish(&bystander), 0);
}
END_TEST

static const char *const plantings[] = {
	"mkdir -m 1777 clocks && " AS_NOBODY "mkdir -m 777 clocks/c",
	"mkdir -m 1777 clocks && " AS_NOBODY "ln -s ../target clocks/c",
	"install -d -o nobody clocks",
	"mkdir -m 777 clocks",
};

START_TEST(makes_no_clock_where_another_user_has_prepared_the_place)
{
	let_others_run();
	sh_ok("mkdir target && %s", plantings[_i]);
	assert_contains(sh("tcctl create c").err, "another user");
	ck_assert_str_eq(sh_ok("find . -name page -o -name daemon.lock"), "");
}
END_TEST

static const char *const default_plantings[] = { "install -d -m 777 -o nobody $place",
						 "ln -s $PWD/target $place" };

START_TEST(trusts_no_default_directory_that_is_not_its_own)
{
	let_others_run();
	require("mount namespaces", "unshare --mount true");
	write_file("script", text_of("mount -t tmpfs none /dev/shm && mkdir target && "
				     "place=/dev/shm/testclock-0 && %s &&\n"
				     "env -u TESTCLOCK_DIR tcctl create c",
				     default_plantings[_i]));
	assert_contains(sh("unshare --mount bash script").err, "another user");
}
END_TEST

static const char *const escapes[] = { "../c", "a/b", "..", ".", "/tmp/c" };

START_TEST(keeps_names_inside_the_directory)
{
	ck_assert_int_eq(sh("tcctl create '%s'", escapes[_i]).status, 2);
	assert_contains(sh(PRELOADED "TESTCLOCK='%s' /bin/true", escapes[_i]).err,
			"not a clock's name");
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_test(tests, hides_a_clock_that_is_not_shared);
	tcase_add_test(tests, lets_others_read_a_shared_clock_but_not_control_it);
	add_table_test(tests, wakes_in_order_a_user_whom_it_cannot_signal, ticker_ways);
	tcase_add_test(tests, finds_idleness_among_many_who_must_look_for_themselves);
	tcase_add_loop_test(tests, signals_no_process_on_the_tables_word, 0, 2);
	add_table_test(tests, makes_no_clock_where_another_user_has_prepared_the_place, plantings);
	add_table_test(tests, trusts_no_default_directory_that_is_not_its_own, default_plantings);
	add_table_test(tests, keeps_names_inside_the_directory, escapes);
}

/* Machines that show the daemon less, or another time: hidepid, time namespaces, gVisor, old
 * kernels. */
#include <stdlib.h>
#include <sys/syscall.h>

#include "daemon/clock.h"

/* Works for a while after each of three hours, and then prints the time. */
#define WORKER_CODE \
	"for (1..3) { select undef, undef, undef, 3600; $x++ for 1..3e6; print time, q( ) }"
#define THREE_HOURS "3600 7200 10800 "

/* A program that is not dumpable, from the start or from its first sleep. */
START_TEST(stops_for_a_program_that_proc_hides)
{
	require("root",
		"test $(id -u) = 0 && unshare --mount mount -t proc -o hidepid=2 proc /proc");
	sh_ok("mkdir -m 777 open && chmod 755 . && cp -r \"$BUILD\"/{bin,lib} open");
	write_file(
		"script",
		text_of("set -e; cd open; export TESTCLOCK_DIR=$PWD/clocks; PATH=$PWD/bin:$PATH\n"
			"trap 'tcctl delete --force default >&2' EXIT; tcctl create --at @0 >&2\n"
			"tcctl run -- perl -e '$| = 1; %s syscall %d, 4, 0; " WORKER_CODE
			"' >log &\n"
			"until tcctl status | grep -q select; do :; done; tcctl advance 1d >&2; "
			"cat log",
			_i % 2 ? "select undef, undef, undef, 0.1;" : "", SYS_prctl));
	ck_assert_str_eq(sh_ok("unshare --mount sh -c 'mount -t proc -o hidepid=%d proc /proc && "
			       "exec " AS_NOBODY "bash script'",
			       1 + _i / 2),
			 THREE_HOURS);
}
END_TEST

static const char *const offsets[] = { "--monotonic 86400 --boottime 500",
				       "--monotonic -5 --boottime -5" };

static const char *in_time_namespace(int index)
{
	const char *command =
		text_of("unshare --user --map-root-user --time --fork %s ", offsets[index]);

	require("time namespaces", text_of("%s true", command));
	return command;
}

START_TEST(wakes_a_program_in_another_time_namespace)
{
	const char *there = in_time_namespace(_i % 2);

	setenv("TESTCLOCK", "c", 1);
	sh_ok("%s tcctl create --at @0", _i / 2 ? there : "");

	struct job job =
		job_start("tcctl run -- %s perl -e 'select undef, undef, undef, 0.05; " WORKER_CODE
			  "; print $/'",
			  _i / 2 ? "" : there);
	sh_until("tcctl status | grep -q ' 1h'");
	sh_ok("tcctl advance 1d");
	ck_assert_str_eq(line_so_far(&job), THREE_HOURS);
}
END_TEST

START_TEST(a_running_clock_reads_the_same_in_a_time_namespace)
{
	const char *there = in_time_namespace(_i % 2),
		   *run = _i / 2 ? "FAKETIME_DONT_RESET=1 tc-faketime -f '@1970-01-02 00:00:00 x10'"
				 : "tcctl run --at @86400 --rate 10 --";
	const char *out =
		sh_ok("TZ=UTC %s sh -c 'date +%%s; %s sh -c \"sleep 2; date +%%s\"; date +%%s'",
		      run, there);
	char *rest;
	long before = strtol(out, &rest, 10), inside = strtol(rest, &rest, 10),
	     after = strtol(rest, NULL, 10);

	ck_assert_msg(before >= 86400 && inside >= before + 2 && after >= inside, "%s", out);
}
END_TEST

/* A stop that waited for the counters to move would take seconds, and time the test out. */
START_TEST(keeps_order_where_the_kernel_counts_nothing)
{
	setenv("TESTCLOCK", "c", 1);
	sh_ok("cc -D_GNU_SOURCE -shared -fPIC -o bare.so "
	      "\"$SOURCE\"/tests/daemon/guests/bare_proc.c && "
	      "LD_PRELOAD=$PWD/bare.so tcctl create --at @0");

	struct job job =
		job_start("tcctl run -- perl -e '$| = 1; for (1..100) { sleep 60; print $/ }' | "
			  "tcctl run -- perl -e 'while (<STDIN>) { $x++ for 1..1e4; print time, $/ "
			  "}' >log; echo");
	sh_until("tcctl status | grep -q 'processes *2'");
	sh_ok("tcctl wait --sleepers 1 && tcctl advance 1d");
	job_line(&job);
	ck_assert_str_eq(sh_ok("cat log"), sh_ok("seq 60 60 6000"));
}
END_TEST

/* setarch makes the kernel call itself 2.6. */
START_TEST(trusts_no_wait_channel_on_an_old_kernel)
{
	require("setarch", "setarch --uname-2.6 true");
	setenv("TESTCLOCK", "c", 1);
	sh_ok("setarch --uname-2.6 tcctl create --at @0");

	struct job job = job_start("tcctl run -- sh -c 'sleep 1h; date +%%s; read line'");
	sh_ok("tcctl wait --sleepers 1 && tcctl advance 1d");
	ck_assert_str_eq(line_so_far(&job), "3600");

	const char *open_files = sh_ok("ls -l /proc/%ld/fd", number_in(clock_status(), "pid"));
	assert_contains(open_files, "/stat");
	ck_assert_ptr_null(strstr(open_files, "wchan"));
}
END_TEST

/* As a browser's sandbox does: another PID namespace, an empty root, and then a child. */
START_TEST(finds_a_descendant_that_cannot_reach_the_socket)
{
	require("user namespaces", IN_NEW_NAMESPACE "true");
	create_clock("");

	struct job job = job_start("mkdir empty; tcctl run -- unshare --user --map-root-user --pid "
				   "--fork --kill-child perl -e '$| = 1; "
				   "chroot q(empty) or die; fork and exit wait < 0; " WORKER_CODE
				   "; print $/'");
	sh_ok("tcctl wait --sleepers 1");

	long pid = number_in(json_array_get(json_object_get(clock_status(), "sleepers"), 0), "pid");
	assert_contains(sh_ok("grep NSpid /proc/%ld/status; cat /proc/%ld/comm", pid, pid),
			"\t2\nperl");
	sh_ok("tcctl advance 1d");
	ck_assert_str_eq(line_so_far(&job), THREE_HOURS);
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_loop_test(tests, stops_for_a_program_that_proc_hides, 0, 4);
	tcase_add_loop_test(tests, wakes_a_program_in_another_time_namespace, 0, 4);
	tcase_add_loop_test(tests, a_running_clock_reads_the_same_in_a_time_namespace, 0, 4);
	tcase_add_test(tests, keeps_order_where_the_kernel_counts_nothing);
	tcase_add_test(tests, trusts_no_wait_channel_on_an_old_kernel);
	tcase_add_test(tests, finds_a_descendant_that_cannot_reach_the_socket);
}

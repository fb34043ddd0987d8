/* The short cuts of an advance: a solo, the watch on its system calls, and unread bystanders. */
#include <signal.h>
#include <stdlib.h>

#include "daemon/clock.h"

static const char *const ways[] = { "pipe",	      "socket",	 "reply",	   "fifo",
				    "futex",	      "signal",	 "blocked-signal", "thread-signal",
				    "sibling-signal", "sibling", "child",	   "child-ends" };

static void hand_over(const char *way, long count)
{
	struct job ticker = start_ready(PROGRAM("handover") "%s %ld", way, count);
	sh_ok("tcctl advance 1y");
	ck_assert_str_eq(line_so_far(&ticker), text_of("%ld 0", count));
}

START_TEST(overtakes_nobody_who_was_woken)
{
	create_clock("--grace 0 --exact");
	hand_over(ways[_i], 200);
}
END_TEST

START_TEST(nor_does_it_when_another_ticker_cuts_in)
{
	create_clock("--grace 0 --exact");
	start_ready(PROGRAM("ticker") "poll 28500 4000");
	hand_over(ways[_i], 200);
}
END_TEST

START_TEST(nor_does_it_on_loaded_cores)
{
	const char *count = getenv("HANDOVERS");

	create_clock("--grace 0 --exact");
	job_start("for i in $(seq $(nproc)); do while :; do :; done & done; wait");
	hand_over(ways[_i], count ? strtol(count, NULL, 10) : 100);
}
END_TEST

static void require_dispatch(void)
{
	require("Syscall User Dispatch", PROGRAM("soloist") "can-be-watched");
}

static struct job start_soloist(const char *setup)
{
	create_clock("--grace 0 --exact");

	struct job soloist = start_ready(PROGRAM("soloist") "%s", setup);
	job_start("exec tcctl advance 1000y 2>/dev/null");
	return soloist;
}

/* Its handler for SIGSYS is there just while the watch lasts. */
static void await_watch(pid_t pid)
{
	sh_until("(($(sed -n 's/^SigCgt:\\t/0x/p' /proc/%d/status) >> %d & 1))", pid, SIGSYS - 1);
}

static void signal_and_finish(struct job *soloist, bool is_watched)
{
	for (int i = 0; i < 20; i++) {
		if (is_watched)
			await_watch(soloist->pid);
		else
			sh_ok("t=$(tcctl now); while [ \"$(tcctl now)\" = \"$t\" ]; do :; done");
		kill(soloist->pid, SIGUSR1);
		ck_assert_str_eq(job_line(soloist), "signal");
	}
	ck_assert_str_eq(job_line(soloist), "done");
}

START_TEST(a_watched_thread_runs_its_handlers_and_never_sees_ours)
{
	require_dispatch();

	struct job soloist = start_soloist("plain");
	signal_and_finish(&soloist, true);
}
END_TEST

START_TEST(a_thread_that_only_reads_proc_stays_watched)
{
	require_dispatch();

	struct job soloist = start_soloist("reads-proc");
	ck_assert_str_eq(job_line(&soloist), "watched");
}
END_TEST

static const char *const setups[] = { "handles", "ignores", "blocks", "hides-a-handler",
				      "has-a-small-stack" };

START_TEST(a_program_that_a_trap_would_harm_is_not_watched)
{
	struct job soloist = start_soloist(setups[_i]);

	signal_and_finish(&soloist, false);
}
END_TEST

START_TEST(a_watched_thread_dies_of_a_real_sigsys)
{
	require_dispatch();

	struct job soloist = start_soloist("plain");
	await_watch(soloist.pid);
	kill(soloist.pid, SIGSYS);
	ck_assert_int_eq(job_finish(&soloist), -SIGSYS);
}
END_TEST

START_TEST(a_solo_waits_for_one_that_is_woken_from_outside)
{
	create_clock("--grace 0 --exact");

	struct job spinner = start_ready("sh -c 'echo ready; read -r _; while :; do :; done'");
	start_ready(PROGRAM("ticker") "sleep 1000 99999999999");

	struct job advance = job_start("exec tcctl advance 1000y --timeout 2s 2>&1");
	sh_until("[ \"$(tcctl run -- date +%%s)\" -gt 1000 ]");
	job_say(&spinner, "go");
	ck_assert_int_eq(job_finish(&advance), 124);
}
END_TEST

START_TEST(a_soloist_outlives_its_daemon)
{
	struct job soloist = start_soloist("plain");

	sh_until("[ \"$(tcctl run -- date +%%s)\" -gt 1000 ]");
	signal_daemon(SIGKILL);
	sh_until("grep -q '^State:.S' /proc/%d/status", soloist.pid);
	sh_ok("tcctl advance 10m");
	job_start("exec tcctl advance 1000y 2>/dev/null");
	signal_and_finish(&soloist, false);
}
END_TEST

/* The ticks between two writes are not told apart in the history. All of them fit into it, since a
 * full one is thinned by how long each stop took. */
START_TEST(files_keep_their_times_across_a_solo)
{
	sh_ok("tcctl create d --at 2040-01-01 --grace 0 --exact");
	setenv("TESTCLOCK", "d", 1);
	start_ready("python3 -c 'import time; print(\"ready\", flush=True)\n"
		    "for name in \"abc\":\n"
		    "  for _ in range(40000): time.sleep(1)\n"
		    "  open(name, \"w\").close()'");
	sh_ok("tcctl advance 10d");
	ck_assert_str_eq(sh_ok("tcctl run -- stat -c %%Y a b c"),
			 "2209028800\n2209068800\n2209108800");
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, 180);
	add_table_test(tests, overtakes_nobody_who_was_woken, ways);
	add_table_test(tests, nor_does_it_when_another_ticker_cuts_in, ways);
	add_table_test(tests, nor_does_it_on_loaded_cores, ways);
	tcase_add_test(tests, a_watched_thread_runs_its_handlers_and_never_sees_ours);
	tcase_add_test(tests, a_thread_that_only_reads_proc_stays_watched);
	add_table_test(tests, a_program_that_a_trap_would_harm_is_not_watched, setups);
	tcase_add_test(tests, a_watched_thread_dies_of_a_real_sigsys);
	tcase_add_test(tests, a_solo_waits_for_one_that_is_woken_from_outside);
	tcase_add_test(tests, a_soloist_outlives_its_daemon);
	tcase_add_test(tests, files_keep_their_times_across_a_solo);
}

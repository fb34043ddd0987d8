/* The library never kills the program that it is in: not in a sandbox, and not by a warning. */
#include <fcntl.h>
#include <signal.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "daemon/clock.h"

#define FIVE_WAITS "10 20 30 40 50 "
#define SEVEN_WAITS FIVE_WAITS "60 70 "

static const char *const verdicts[] = { "refuse", "trap", "kill" };

START_TEST(waits_under_a_filter_that_allows_only_the_programs_own_calls)
{
	const char *command = text_of(PROGRAM("confined") "%s %s", _i % 2 ? "prctl" : "seccomp",
				      verdicts[_i / 2]);

	ck_assert_str_eq(sh_ok("tcctl run --auto -- %s", command), FIVE_WAITS);
	write_file("time", "+0 x6000");
	assert_contains(sh_ok(PRELOADED
			      "FAKETIME_TIMESTAMP_FILE=time FAKETIME_NO_CACHE=1 %s | tr -s 0-9 N",
			      command),
			"N N N N N ");
}
END_TEST

/* What the library asks of the kernel, and the program does not. Some are needed to start at all.
 */
static const struct {
	long number;
	bool at_start;
} calls[] = {
	{ SYS_getpid, true },	      { SYS_gettid, true },
	{ SYS_getppid, true },	      { SYS_readlinkat, true },
	{ SYS_madvise, true },	      { SYS_getcwd, true },
	{ SYS_rt_sigprocmask, true }, { SYS_socket, false },
	{ SYS_connect, false },	      { SYS_sendto, false },
	{ SYS_timer_create, false },  { SYS_timer_settime, false },
	{ SYS_timer_delete, false },  { SYS_rt_sigtimedwait, false },
	{ SYS_rt_sigpending, false }, { SYS_sched_yield, false },
	{ SYS_ioctl, false },	      { SYS_preadv2, false },
	{ SYS_lseek, true },	      { SYS_getxattr, false },
	{ SYS_faccessat, false },     { SYS_getdents64, true },
	{ SYS_ppoll, true },	      { SYS_epoll_pwait, true },
};

static void survives(const char *how, const char *verdict, long number)
{
	const char *command = text_of("%s %s %ld", how, verdict, number);
	struct result result = sh("tcctl run --auto -- " PROGRAM("confined") "%s", command);

	ck_assert_msg(result.status == 0 && strcmp(result.out, SEVEN_WAITS) == 0,
		      "%s gave %d: %s %s", command, result.status, result.out, result.err);
}

START_TEST(does_without_any_one_call)
{
	long number = calls[_i].number;

	survives("prctl", "refuse", number);
	survives("inherited", "refuse", number);
	/* libc itself blocks signals to start the thread that fires the timer. */
	if (number != SYS_rt_sigprocmask)
		survives("prctl", "kill", number);
	if (!calls[_i].at_start)
		survives("inherited", "trap", number);
}
END_TEST

/* Or it would wait for ever for a lock that another thread held when it was forked. */
START_TEST(a_child_that_may_not_ask_for_its_id_does_not_take_its_parents)
{
	create_clock("");

	struct job job =
		job_start("exec tcctl run -- " PROGRAM("confined") "prctl refuse %d", SYS_getpid);
	sh_ok("tcctl wait --sleepers 1 && tcctl advance 1h");

	json_t *child = json_array_get(json_object_get(clock_status(), "sleepers"), 0);
	ck_assert_int_ne(number_in(child, "pid"), job.pid);
}
END_TEST

START_TEST(a_threads_own_filter_costs_the_others_nothing)
{
	ck_assert_str_eq(sh_ok("tcctl run --auto -- " PROGRAM("confined") "elsewhere kill"),
			 SEVEN_WAITS);
}
END_TEST

START_TEST(a_trap_of_the_programs_own_call_reaches_its_handler)
{
	struct result result =
		sh("tcctl run --auto -- " PROGRAM("confined") "prctl trap %d", SYS_pselect6);

	ck_assert_str_eq(result.out, text_of("10 20 trapped %d", SYS_pselect6));
}
END_TEST

START_TEST(syscall_needs_no_thread_local_data)
{
	sh_ok("%s " PROGRAM("bare_clone") "%s", _i % 2 ? "tcctl run --" : "tc-faketime -f -1d",
	      _i / 2 ? "blank" : "unmapped");
}
END_TEST

#define WARNED "TESTCLOCK=missing " PRELOADED

START_TEST(a_warning_raises_no_signal_and_does_not_block)
{
	int broken[2], full[2];

	assert_contains(sh(WARNED "/bin/true").err, "no such clock");
	sh_ok("ulimit -f 0; " WARNED "exec /bin/true 2>log");

	/* A command's shell closes all but the first three descriptors. */
	ck_assert(pipe(broken) == 0 && pipe2(full, O_NONBLOCK) == 0);
	close(broken[0]);
	while (write(full[1], "x", 1) == 1)
		continue;
	fcntl(full[1], F_SETFL, 0);

	int own = dup(STDERR_FILENO);
	dup2(broken[1], STDERR_FILENO);
	struct job unheard = job_start(WARNED "exec env --default-signal /bin/true");
	dup2(full[1], STDERR_FILENO);
	struct job unread = job_start(WARNED "exec /bin/true");
	dup2(own, STDERR_FILENO);
	ck_assert_int_eq(job_finish(&unheard), 0);
	ck_assert_int_eq(job_finish(&unread), 0);
}
END_TEST

/* Two threads wait for the same instant, and one then becomes another program. */
START_TEST(no_wake_signal_reaches_the_next_program)
{
	require("strace", "strace -o /dev/null true");
	create_clock("");

	long daemon = number_in(clock_status(), "pid");
	struct job program = job_start("exec tcctl run -- " PROGRAM("exec_from_thread") "%s",
				       _i % 2 ? "first" : "last");
	sh_ok("tcctl wait --sleepers 1");
	job_say(&program, "");
	sh_ok("tcctl wait --sleepers 2");
	require("the right to trace the daemon",
		text_of("timeout 0.2 strace -qo /dev/null -p %ld; test $? = 124", daemon));

	/* The daemon stalls just after or just before each signal, the second for longer than the
	 * library waits. */
	job_start("exec strace -qo /dev/null -p %ld -e trace=rt_tgsigqueueinfo -e "
		  "inject=rt_tgsigqueueinfo:%s",
		  daemon, _i / 2 ? "delay_enter=1500ms" : "delay_exit=500ms");
	sh_until("grep -q 'TracerPid:.[1-9]' /proc/%ld/status", daemon);
	sh_ok("tcctl advance 1d");
	ck_assert_int_eq(job_finish(&program), 0);
}
END_TEST

/* /etc/ld.so.preload is the only way into such a program. */
START_TEST(a_setuid_program_ignores_every_setting)
{
	require("root", "test $(id -u) = 0 && unshare --mount true");
	create_clock("--share");
	write_file(
		"script",
		"set -e; chmod 755 .; mkdir own; mount -t tmpfs none own; mkdir own/{upper,work}\n"
		"cp \"$LIB\" /bin/date /usr/bin/env own; cp own/date own/plain; chmod u+s "
		"own/{date,env}\n"
		"echo \"$PWD\"/own/libtestclock.so >own/upper/ld.so.preload\n"
		"mount -t overlay -o lowerdir=/etc,upperdir=own/upper,workdir=own/work none /etc\n"
		"exec " AS_NOBODY "env \"$@\"");

	const char *year = sh_ok("date +%%Y");
	const char *setting = _i ? "FAKETIME='1970-06-01 00:00:00'" : "TESTCLOCK=c";
	const char *run = "rm -rf own; unset TESTCLOCK; unshare --mount bash script";
	ck_assert_str_eq(sh_ok("%s %s own/plain -u +%%Y", run, setting), "1970");
	ck_assert_str_ge(sh_ok("%s %s own/date +%%Y", run, setting), year);
	ck_assert_str_eq(sh_ok("%s -i %s TESTCLOCK_ADDED=4 _D_PRELOAD=x.so own/env", run, setting),
			 "_D_PRELOAD=x.so");
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_loop_test(tests, waits_under_a_filter_that_allows_only_the_programs_own_calls, 0,
			    2 * TC_LENGTH(verdicts));
	add_table_test(tests, does_without_any_one_call, calls);
	tcase_add_test(tests, a_child_that_may_not_ask_for_its_id_does_not_take_its_parents);
	tcase_add_test(tests, a_threads_own_filter_costs_the_others_nothing);
	tcase_add_test(tests, a_trap_of_the_programs_own_call_reaches_its_handler);
	tcase_add_loop_test(tests, syscall_needs_no_thread_local_data, 0, 4);
	tcase_add_test(tests, a_warning_raises_no_signal_and_does_not_block);
	tcase_add_loop_test(tests, no_wake_signal_reaches_the_next_program, 0, 4);
	tcase_add_loop_test(tests, a_setuid_program_ignores_every_setting, 0, 2);
}

/* The wake protocol, round after round: see probe/races.c. */
#include "calls/targets.h"
#include "protocol/client.h"

static const char *const families[] = {
	"poll",		"select",	  "epoll_wait",
	"sigtimedwait", "semtimedop",	  "mq_timedreceive",
	"futex_for",	"cond_timedwait", "mutex_timedlock",
	"timedwrlock",	"sem_timedwait",
};

/* The other targets differ only in libc, and get fewer. */
static int rounds_for(int row)
{
	return row < (int)TC_LENGTH(families) ? 2000 : 200;
}

START_TEST(event_at_the_deadline_is_never_lost)
{
	const char *way = *CROSSED_ROW(families);

	create_clock("--grace 0");
	struct job job = job_start("exec $PROBE race_with_deadline %s %d", way, rounds_for(_i));
	sh_ok("tcctl wait --sleepers 2 && tcctl advance --exact %dh", rounds_for(_i));
	ck_assert(job_has_output(&job));
	ck_assert_str_eq(job_line(&job), "done");
	ck_assert_int_eq(job_finish(&job), 0);
}
END_TEST

static void run_while_mode_changes(const char *step, const char *way, int rounds)
{
	struct tc_client client;
	struct tc_problem problem;

	create_clock("--grace 0");
	ck_assert_int_eq(tc_client_open(&client, "default"), 0);
	struct job job = job_start("exec $PROBE %s %s %d", step, way, rounds);
	for (int i = 0; !job_has_output(&job); i++) {
		json_t *request = json_pack("{s:s}", "op", i % 2 ? "freeze" : "resume");
		ck_assert(tc_client_call(&client, request, &problem));
	}
	ck_assert_str_eq(job_line(&job), "done");
	ck_assert_int_eq(job_finish(&job), 0);
}

START_TEST(changes_of_mode_wake_nobody)
{
	run_while_mode_changes("race_with_changes", *CROSSED_ROW(families), rounds_for(_i));
}
END_TEST

static const char *const cancelled[] = { "futex_for", "nanosleep", "poll", "sem_timedwait" };

START_TEST(changes_of_mode_hide_no_cancellation)
{
	const char *way = *CROSSED_ROW(cancelled);
	const enum target target = _i / TC_LENGTH(cancelled);

	/* An older glibc sends no signal to a thread that is not at a cancellation point. */
	if (way == cancelled[0] && target != MUSL && target != STATIC_MUSL)
		require_glibc(41);
	run_while_mode_changes("race_cancellation_with_changes", way, 500);
}
END_TEST

START_TEST(timers_never_miss_a_tick)
{
	use_target(_i);
	create_clock("--grace 0");
	struct job job = job_start("exec $PROBE timers_tick_together 2000");
	sh_ok("tcctl wait --sleepers 3 && tcctl advance --exact 2000h");
	ck_assert(job_has_output(&job));
	ck_assert_int_eq(job_finish(&job), 0);
}
END_TEST

/* strace sends the signal at the first try, which does not block. Python's handler only sets a
 * flag. */
START_TEST(a_handler_that_runs_after_the_first_try_interrupts_the_wait)
{
	require("strace and Python", "strace -o /dev/null python3 -V");
	write_file("wait.py", "import select, signal, sys\n"
			      "signal.signal(signal.SIGUSR1, lambda *_: sys.exit(7))\n"
			      "select.epoll().poll(3600)\n");
	ck_assert_int_eq(sh("tcctl run --at @0 -- strace -o /dev/null "
			    "-e inject=epoll_pwait:signal=USR1:when=1 python3 wait.py")
				 .status,
			 7);
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_test(tests, a_handler_that_runs_after_the_first_try_interrupts_the_wait);
	add_crossed_test(tests, event_at_the_deadline_is_never_lost, families);
	add_target_test(tests, timers_never_miss_a_tick);
	add_crossed_test(tests, changes_of_mode_wake_nobody, families);
	add_crossed_test(tests, changes_of_mode_hide_no_cancellation, cancelled);
}

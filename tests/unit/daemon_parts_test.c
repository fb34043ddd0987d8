/* The daemon's parts, each set up without those above it, and two clocks side by side. */
#include <stdlib.h>
#include <unistd.h>

#include "daemon/move/mover.h"
#include "daemon/store/directory.h"
#include "daemon/watch/bystanders.h"
#include "support/harness.h"

#define START tc_seconds(1893456000)

struct parts {
	struct tc_store store;
	struct tc_page_writer page;
	struct tc_watch watch;
	struct tc_mover mover;
};

static struct parts *with_store(const char *name)
{
	struct parts *parts = calloc(1, sizeof(*parts));
	struct tc_store *store = &parts->store;

	*store = TC_CLOSED_STORE;
	ck_assert_int_eq(tc_directory_claim(store, name, true), 0);
	store->state.settings = TC_DEFAULT_SETTINGS;
	store->state.settings.at = START;
	store->state.motion = tc_state_first_motion(&store->state);
	ck_assert_int_eq(tc_store_create(store), 0);
	tc_page_writer_start(&parts->page, store);
	return parts;
}

static struct parts *with_watch(const char *name)
{
	struct parts *parts = with_store(name);

	tc_proc_set_budget(100);
	tc_watch_start(&parts->watch, &parts->page, epoll_create1(EPOLL_CLOEXEC));
	return parts;
}

static struct job start_sleeper(struct parts *parts)
{
	struct job job =
		job_start("TESTCLOCK=%s " PRELOADED
			  "exec perl -e '$| = 1; print qq(up\\n); sleep 60; print time, $/'",
			  parts->store.name);

	job_line(&job);
	tc_waiters_take_changes(&parts->watch.waiters);
	while (!tc_quiet_probe(&parts->watch.quiet))
		continue;
	return job;
}

START_TEST(a_store_shows_programs_its_own_time)
{
	struct parts *one = with_store("one");

	with_store("other");
	tc_page_writer_move(&one->page, tc_seconds(90), tc_seconds(90), TC_ANYTHING);
	ck_assert_str_eq(sh_ok("TESTCLOCK=one " PRELOADED "date +%%s"), "1893456090");
	ck_assert_str_eq(sh_ok("TESTCLOCK=other " PRELOADED "date +%%s"), "1893456000");
}
END_TEST

START_TEST(a_watch_sees_the_programs_of_its_own_clock)
{
	struct parts *one = with_watch("one"), *other = with_watch("other");
	struct job job = start_sleeper(one);

	ck_assert_ptr_nonnull(tc_process_find(&one->watch.processes, job.pid));
	ck_assert(tc_quiet_probe(&other->watch.quiet));
	ck_assert_uint_eq(other->watch.processes.count, 0);
}
END_TEST

START_TEST(an_advance_needs_no_socket)
{
	struct parts *parts = with_watch("one");
	struct job job = start_sleeper(parts);
	struct tc_advance advance = { .stepper = &parts->mover.stepper };
	enum tc_advance_result result;
	tc_time pause;

	tc_mover_start(&parts->mover, &parts->page, &parts->watch,
		       (struct tc_automatic_hooks){ 0 });
	tc_page_writer_pause(&parts->page);
	tc_advance_begin(&advance, tc_add(START, tc_seconds(3600)));
	while ((result = tc_advance_step(&advance, &pause)) == TC_ADVANCE_GOES_ON)
		continue;
	tc_advance_end(&advance, result);

	ck_assert_int_eq(result, TC_ADVANCE_ARRIVED);
	ck_assert_str_eq(job_line(&job), "1893456060");
	ck_assert_int_eq(tc_stepper_wall(&parts->mover.stepper).sec, START.sec + 3600);
}
END_TEST

/* Threads inherit what their process was started with. */
static const char *const launchers[] = { "", "env --block-signal=WINCH " };

START_TEST(a_probe_leaves_a_crowd_of_sleepers_unread)
{
	struct parts *parts = with_watch("one");
	size_t sleepers = 0, to_read = 0;
	const struct tc_process *process;

	job_start("TESTCLOCK=one " PRELOADED "exec %s" PROGRAM("crowd") "threads 2 200",
		  launchers[_i]);
	while (sleepers < 400) {
		sleepers = 0;
		tc_waiters_take_changes(&parts->watch.waiters);
		TC_EACH_WAITER(waiter, &parts->watch.waiters)
			sleepers += tc_waiter_pending(waiter);
	}
	for (int quiet = 0; quiet < 2;)
		quiet = tc_quiet_probe(&parts->watch.quiet) ? quiet + 1 : 0;
	LIST_FOREACH(process, &parts->watch.processes.all, in_all)
		to_read += tc_bystanders_limit(process);
	ck_assert_uint_eq(to_read, 3);
}
END_TEST

START_TEST(a_main_thread_that_rechecks_the_clock_stops_speaking_for_the_others)
{
	struct parts *parts = with_watch("one");
	struct job job = job_start(
		"TESTCLOCK=one " PRELOADED "exec python3 -c 'import threading, time; "
		"threading.Thread(target=time.sleep, args=[60]).start(); time.sleep(60)'");
	struct tc_process *process = NULL;

	while (!process || !process->signals_go_to_main || !process->tasks.at[0].in_wait ||
	       process->tasks.at[0].likely_ran) {
		tc_quiet_probe(&parts->watch.quiet);
		process = tc_process_find(&parts->watch.processes, job.pid);
	}

	const uint64_t before = tc_proc_activity(job.pid, job.pid, NULL);
	while (tc_proc_activity(job.pid, job.pid, NULL) == before)
		TC_EACH_WAITER(waiter, &parts->watch.waiters)
			tc_sys_futex_wake(&waiter->slot->state);
	ck_assert(!tc_idle_probe(&parts->watch.idle));
	ck_assert(!process->signals_go_to_main);
}
END_TEST

/* As the child of a daemon that starts its leader has, until it execs. */
START_TEST(a_forgotten_process_gives_no_event_while_its_descriptor_has_a_copy)
{
	struct parts *parts = with_watch("one");
	struct job job = start_sleeper(parts);
	struct tc_process *process = tc_process_find(&parts->watch.processes, job.pid);
	struct epoll_event event;

	ck_assert_int_ge(dup(process->pidfd), 0);
	kill(job.pid, SIGKILL);
	job_finish(&job);
	ck_assert(tc_process_reap(process));
	ck_assert_int_eq(epoll_wait(parts->watch.processes.epoll_fd, &event, 1, 0), 0);
}
END_TEST

static void note_nothing(void *context, const struct tc_waiter *waiter)
{
	(void)context, (void)waiter;
}

static struct tc_slot *await_wait_of_a_minute(struct parts *parts)
{
	for (;; tc_waiters_take_changes(&parts->watch.waiters))
		TC_EACH_WAITER(waiter, &parts->watch.waiters)
			if (tc_waiter_pending(waiter) && waiter->record.length.sec == 60)
				return waiter->slot;
}

/* Whether that many stops in a row, at which it alone is woken, get it invited. */
static bool is_invited_within(struct tc_solo *solo, struct tc_waiter *waiter, int stops)
{
	tc_solo_note_wake(solo, waiter, false);
	while (!solo->invitation && stops-- > 0)
		tc_solo_note_wake(solo, waiter, true);
	return solo->invitation;
}

/* As Redis is, beside a program that wakes every few seconds. */
START_TEST(a_ticker_whose_runs_are_short_is_invited_again_after_many_failures)
{
	struct parts *parts = with_watch("one");
	struct tc_solo *solo = &parts->watch.quiet.solo;
	int runs = 0;

	start_sleeper(parts);

	struct tc_waiter *waiter = tc_waiter_next(&parts->watch.waiters, NULL);
	for (int failures = 0; failures < 8; failures++)
		ck_assert(is_invited_within(solo, waiter, 10000));
	while (runs < 1000 && !is_invited_within(solo, waiter, 20))
		runs++;
	ck_assert_int_gt(runs, 0);
	ck_assert_int_lt(runs, 1000);
}
END_TEST

/* The job's wait ends between the clock's move and the daemon's look at the table. */
static void stop_once_it_has_left(struct parts *parts, struct job *job)
{
	struct tc_stepper *stepper = &parts->mover.stepper;
	struct tc_slot *slot = await_wait_of_a_minute(parts);

	tc_mover_start(&parts->mover, &parts->page, &parts->watch,
		       (struct tc_automatic_hooks){ 0 });
	tc_stepper_begin(stepper, (struct tc_plan){ .target = TC_END_OF_TIME }, note_nothing, NULL);
	tc_page_writer_move(&parts->page, tc_seconds(60), tc_seconds(60), TC_ANYTHING);
	while (!job_has_output(job)) {
		tc_sys_futex_wake(&slot->state);
		tc_futex_notify(&tc_member_entry(&parts->watch.members, slot->owner)->timer_futex);
	}
	tc_stepper_stop_at(stepper, tc_stepper_wall(stepper));
}

START_TEST(a_stop_counts_one_that_saw_the_time_before_it_was_woken)
{
	struct parts *parts = with_watch("one");
	struct job job = start_sleeper(parts);

	stop_once_it_has_left(parts, &job);
	ck_assert_int_eq(parts->store.state.wakeups, 1);
	ck_assert_int_eq(parts->store.state.stops, 1);
}
END_TEST

START_TEST(one_that_saw_the_time_first_ends_anothers_solo)
{
	struct parts *parts = with_watch("one");
	struct tc_quiet *quiet = &parts->watch.quiet;
	struct job job = start_sleeper(parts);

	quiet->solo.is_awaited = true;
	stop_once_it_has_left(parts, &job);
	ck_assert(!quiet->solo.is_awaited);
	ck_assert(!quiet->is_quiet);
}
END_TEST

static const char *const unseen_work[] = {
	"perl -e '$| = 1; sleep 60; print $/; <STDIN>'",
	"perl -e '$| = 1; $SIG{ALRM} = sub { print $/; <STDIN> }; alarm 60; <STDIN>'",
	("python3 -c 'import threading, time; t = threading.Thread(target=time.sleep, args=[60]); "
	 "t.start(); t.join(); print(flush=True); open(0).read()'"),
};

START_TEST(a_stop_leaves_time_for_an_unseen_one_that_saw_the_time_first)
{
	struct parts *parts = with_watch("one");
	struct job job = job_start("TESTCLOCK=one " PRELOADED "exec %s", unseen_work[_i]);

	parts->watch.members.own_namespace = 0;
	stop_once_it_has_left(parts, &job);
	ck_assert(!tc_quiet_all_left(&parts->watch.quiet));
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_test(tests, a_store_shows_programs_its_own_time);
	tcase_add_test(tests, a_watch_sees_the_programs_of_its_own_clock);
	add_table_test(tests, a_probe_leaves_a_crowd_of_sleepers_unread, launchers);
	tcase_add_test(tests, a_forgotten_process_gives_no_event_while_its_descriptor_has_a_copy);
	tcase_add_test(tests, a_main_thread_that_rechecks_the_clock_stops_speaking_for_the_others);
	tcase_add_test(tests, an_advance_needs_no_socket);
	tcase_add_test(tests, a_ticker_whose_runs_are_short_is_invited_again_after_many_failures);
	tcase_add_test(tests, a_stop_counts_one_that_saw_the_time_before_it_was_woken);
	tcase_add_test(tests, one_that_saw_the_time_first_ends_anothers_solo);
	add_table_test(tests, a_stop_leaves_time_for_an_unseen_one_that_saw_the_time_first,
		       unseen_work);
}

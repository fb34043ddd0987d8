/* The verdict on a thread's counts, against every short life that a scheduler could give it. */
#include "daemon/watch/switches.h"
#include "support/harness.h"

enum { LONGEST_LIFE = 16 };

enum kernel { COUNTS_EVERY_ARRIVAL, SKIPS_SOME_ARRIVALS, COUNTS_NO_ARRIVAL, KERNELS };

struct thread {
	enum kernel kernel;
	enum { ASLEEP, QUEUED, ON_PROCESSOR } place;
	bool is_reaping; /* and so marked asleep */
	bool ever_preempted;
	struct tc_proc_switches counts;
	struct tc_switch_history history;
	char life[LONGEST_LIFE + 1];
};

static long verdicts[TC_IN_DOUBT_AFTER_REAPING + 1];

static void arrive(struct thread *thread)
{
	thread->place = ON_PROCESSOR;
	thread->counts.arrivals += thread->kernel == COUNTS_EVERY_ARRIVAL ||
				   (thread->kernel == SKIPS_SOME_ARRIVALS && !thread->is_reaping);
}

static bool is_right(const struct thread *thread, enum tc_sleep_verdict verdict)
{
	if (thread->kernel != COUNTS_NO_ARRIVAL && !thread->ever_preempted)
		return verdict == (thread->is_reaping ? TC_AT_WORK : TC_ASLEEP);
	if (thread->is_reaping)
		return verdict == TC_AT_WORK || verdict == TC_IN_DOUBT_AFTER_REAPING;
	return verdict != TC_AT_WORK;
}

/* The daemon's patience runs out only on one that does sleep, and then only if it `waits`. */
static void look_at(struct thread *thread, bool waits)
{
	const enum tc_sleep_verdict verdict = tc_switches_judge(&thread->history, thread->counts);

	if (!is_right(thread, verdict))
		ck_abort_msg("verdict %d after %s", verdict, thread->life);
	verdicts[verdict]++;
	if (verdict == TC_ASLEEP || waits)
		tc_switches_note_asleep(&thread->history);
}

/* Returns whether that can happen now. */
static bool undergo(struct thread *thread, char event)
{
	const bool runs = thread->place == ON_PROCESSOR;

	if (event == 'a' && !runs) {
		arrive(thread);
	} else if (event == 'p' && runs) {
		thread->place = QUEUED;
		thread->counts.forced++;
		thread->ever_preempted = true;
	} else if (event == 's' && runs && !thread->is_reaping) {
		thread->place = ASLEEP;
		thread->counts.voluntary++;
	} else if (event == 'r' && runs) {
		thread->is_reaping = !thread->is_reaping;
		thread->counts.reaped += thread->is_reaping;
	} else if ((event == 'l' && thread->is_reaping) ||
		   ((event == 'l' || event == 'w') && thread->place == ASLEEP)) {
		look_at(thread, event == 'w');
	} else {
		return false;
	}
	return true;
}

static void live(struct thread *thread, const char *events)
{
	while (*events)
		ck_assert(undergo(thread, *events++));
}

/* NOLINTNEXTLINE(misc-no-recursion): it is as deep as a life is long */
static void live_on(const struct thread *thread, int age)
{
	/* Arrives, is preempted, sleeps, begins or ends reaping, is looked at, is waited for. */
	for (const char *event = "apsrlw"; *event && age < LONGEST_LIFE; event++) {
		struct thread next = *thread;

		next.life[age] = *event;
		if (undergo(&next, *event))
			live_on(&next, age + 1);
	}
}

START_TEST(never_takes_reaping_for_sleep_nor_sleep_for_work)
{
	live_on(&(struct thread){ .kernel = (enum kernel)_i, .place = QUEUED }, 0);
	for (size_t i = 0; i < TC_LENGTH(verdicts); i++)
		ck_assert_int_gt(verdicts[i], 0);
}
END_TEST

/* As one does that checks the clock every 2 ms. */
START_TEST(finds_asleep_one_that_was_preempted_and_keeps_waking)
{
	struct thread thread = { .kernel = (enum kernel)_i, .place = QUEUED };

	live(&thread, "arparslas");
	ck_assert_int_eq(tc_switches_judge(&thread.history, thread.counts), TC_ASLEEP);
}
END_TEST

/* A thread that calls exec takes over the main one's id, and brings its own counts. */
START_TEST(recovers_from_the_counts_of_another_thread)
{
	struct thread main_thread = { .kernel = SKIPS_SOME_ARRIVALS, .place = QUEUED };
	struct thread heir = main_thread;

	live(&main_thread, "arparsw");
	heir.history = main_thread.history;
	for (int turns = 0; tc_switches_judge(&heir.history, heir.counts) != TC_ASLEEP; turns++) {
		ck_assert_int_lt(turns, 100);
		live(&heir, "as");
	}
	tc_switches_note_asleep(&heir.history);
	live(&heir, "arlrsl");
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_loop_test(tests, never_takes_reaping_for_sleep_nor_sleep_for_work, 0, KERNELS);
	tcase_add_loop_test(tests, finds_asleep_one_that_was_preempted_and_keeps_waking, 0,
			    KERNELS);
	tcase_add_test(tests, recovers_from_the_counts_of_another_thread);
}

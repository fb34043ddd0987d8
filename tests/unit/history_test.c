/* What a history shows, and thinning it while others read. */
#include <signal.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "daemon/store/thinning.h"
#include "support/harness.h"

#define MICRO INT64_C(1000)
#define MILLI INT64_C(1000000)
#define BEGAN (1700000000 * TC_NSEC)

static struct tc_history *new_history(void)
{
	struct tc_history *history =
		mmap(NULL, tc_history_room(TC_HISTORY_MAX), PROT_READ | PROT_WRITE,
		     MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	ck_assert_ptr_ne(history, MAP_FAILED);
	history->revision = TC_HISTORY_REVISION;
	return history;
}

/* Real times here count from BEGAN, and virtual ones are in nanoseconds. */
static void add(struct tc_history *history, int64_t from, int64_t at, double rate)
{
	struct tc_era era = { tc_nanos(at), BEGAN + from, BEGAN + from, rate };

	if (history->count > 0)
		tc_era_follow(&era, &history->eras[history->count - 1]);
	history->eras[history->count] = era;
	history->count++;
}

static int64_t shown(const struct tc_history *history, int64_t stamp)
{
	tc_time time;

	return tc_history_show(history, BEGAN + stamp, &time) ? tc_to_nanos(time) : -1;
}

static const struct {
	int64_t frozen_for, apart;
} writes[] = {
	{ 0, 25 * MICRO },
	{ 60 * TC_NSEC, 2 * MILLI },
	{ 3600 * TC_NSEC, 80 * MILLI },
	{ TC_DAY * TC_NSEC, 2 * TC_NSEC },
	{ 50 * TC_DAY * TC_NSEC, 60 * TC_NSEC },
};

START_TEST(a_later_write_on_a_frozen_clock_shows_a_later_time)
{
	struct tc_history *history = new_history();
	int64_t stamp = writes[_i].frozen_for;

	add(history, 0, 0, 0);
	for (int i = 0; i < 1000; i++, stamp += writes[_i].apart)
		ck_assert_int_lt(shown(history, stamp), shown(history, stamp + writes[_i].apart));
	ck_assert_int_eq(shown(history, 0), 0);
	ck_assert_int_lt(shown(history, stamp * 2), MILLI);
}
END_TEST

static const struct {
	int64_t by;
	double rate;
} moves[] = { { 1, 0 }, { 100 * MICRO, 0 }, { MILLI, 0 }, { 0, 1 }, { 0, 0.001 } };

START_TEST(a_small_move_keeps_writes_in_order)
{
	struct tc_history *history = new_history();
	const int64_t moved = 100 * TC_NSEC;

	add(history, 0, 0, 0);
	add(history, moved, moves[_i].by, moves[_i].rate);
	ck_assert_int_lt(shown(history, moved - 5 * MILLI), shown(history, moved));
	ck_assert_int_lt(shown(history, moved), shown(history, moved + 5 * MILLI));
	ck_assert_int_lt(shown(history, moved), moves[_i].by + MILLI);
}
END_TEST

/* Stop n is at second n and lasts 50 µs, but every 100,000th lasts a second longer. */
enum { STOPS_PER_REST = 100000 };

static int64_t start_of(int64_t stop)
{
	return stop * 50 * MICRO + (stop + STOPS_PER_REST - 1) / STOPS_PER_REST * TC_NSEC;
}

static void add_stop(struct tc_history *history, uint32_t most)
{
	int64_t stop = history->count ? history->eras[history->count - 1].at.sec + 1 : 0;

	if (history->count >= most)
		tc_thinning_run(history);
	add(history, start_of(stop), stop * TC_NSEC, 0);
}

START_TEST(thinning_keeps_the_latest_and_the_longest)
{
	const int64_t stops = 3000000;
	struct tc_history *history = new_history();

	for (int64_t stop = 0; stop < stops; stop++)
		add_stop(history, TC_HISTORY_MAX);
	for (int64_t stop = 0; stop < stops; stop += 20) {
		int64_t early_by = stop - shown(history, start_of(stop)) / TC_NSEC;
		bool exact = stop % STOPS_PER_REST == 0 || stop >= stops - TC_HISTORY_MAX / 4;

		if (early_by < 0 || early_by > (exact ? 0 : 200))
			ck_abort_msg("stop %jd shows %jd s early", (intmax_t)stop,
				     (intmax_t)early_by);
	}
}
END_TEST

START_TEST(thinning_lets_no_era_run_on)
{
	struct tc_history *history = new_history();

	for (int64_t i = 0; i < 1000; i++)
		add(history, i * MILLI, (i + 1) / 2 * TC_NSEC, i % 2 ? 0 : 1000);
	tc_thinning_run(history);
	ck_assert_uint_le(history->count, 500);
	for (int64_t i = 0; i < 1000; i++)
		ck_assert_int_lt(shown(history, i * MILLI), (i + 1) / 2 * TC_NSEC + MILLI);
}
END_TEST

static void assert_whole(const struct tc_history *history, int64_t reached)
{
	for (int64_t stop = reached; stop >= 0; stop -= 1 + (reached - stop) / 2) {
		int64_t time = shown(history, start_of(stop));

		/* A torn era has one stop's time and another's start. */
		if (time < 0 || time / TC_NSEC > stop ||
		    (time == stop * TC_NSEC) != (time % TC_NSEC == 0))
			ck_abort_msg("stop %jd shows %jd", (intmax_t)stop, (intmax_t)time);
	}
	if (shown(history, INT64_MAX / 2) / TC_NSEC < reached)
		ck_abort_msg("stop %jd is lost", (intmax_t)reached);
}

/* The history is short, so that its writer spends most of its time on thinning. */
START_TEST(readers_and_a_killed_writer_find_it_whole)
{
	struct tc_history *history = new_history();

	add_stop(history, 64);
	for (int cut_short = 0; cut_short < 20;) {
		int64_t reached = 0;
		pid_t writer = fork();

		ck_assert_int_ge(writer, 0);
		if (writer == 0)
			for (tc_thinning_finish(history);;)
				add_stop(history, 64);
		for (int i = 0; i < 2000; i++) {
			reached = shown(history, INT64_MAX / 2) / TC_NSEC;
			assert_whole(history, reached);
		}
		kill(writer, SIGKILL);
		waitpid(writer, NULL, 0);
		cut_short += history->rewrites & 1;
		assert_whole(history, reached);
	}
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, a_later_write_on_a_frozen_clock_shows_a_later_time, writes);
	add_table_test(tests, a_small_move_keeps_writes_in_order, moves);
	tcase_add_test(tests, thinning_keeps_the_latest_and_the_longest);
	tcase_add_test(tests, thinning_lets_no_era_run_on);
	tcase_add_test(tests, readers_and_a_killed_writer_find_it_whole);
}

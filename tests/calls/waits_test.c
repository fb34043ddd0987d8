/* Every way to wait (probe/ways.c) in every plot, on every target, against plain libc. */
#include <stdlib.h>
#include <string.h>

#include "calls/targets.h"
#include "clock/sys.h"

#define HOUR (3600 * TC_NSEC)
#define HOUR_IN_MS 3600000

struct ending {
	char *outcome; /* what libc is the reference for */
	long long clock_id, span, took, left, cpu;
};

struct waits {
	struct job job;
	int count, ended;
	struct ending endings[128];
};

static struct waits start(const char *probe, int millis, const char *plot)
{
	struct waits waits = { .job = job_start("exec %s wait_every_way %d %s", probe, millis,
						plot) };

	waits.count = atoi(job_line(&waits.job));
	ck_assert_int_gt(waits.count, 15);
	ck_assert_int_le(waits.count, TC_LENGTH(waits.endings));
	return waits;
}

static struct waits start_asleep(const char *plot)
{
	struct waits waits = start("$PROBE", HOUR_IN_MS, plot);

	sh_ok("tcctl wait --sleepers %d", waits.count);
	return waits;
}

static struct ending *read_ending(struct waits *waits)
{
	struct ending *end = &waits->endings[waits->ended++];
	char *rest = job_line(&waits->job);

	end->outcome = strsep(&rest, "\t");
	ck_assert_int_eq(sscanf(rest, "%lld %lld %lld %lld %lld", &end->clock_id, &end->span,
				&end->took, &end->left, &end->cpu),
			 5);
	return end;
}

static int by_outcome(const void *a, const void *b)
{
	return strcmp(((const struct ending *)a)->outcome, ((const struct ending *)b)->outcome);
}

static void finish(struct waits *waits)
{
	while (waits->ended < waits->count)
		read_ending(waits);
	ck_assert_int_eq(job_finish(&waits->job), 0);
	qsort(waits->endings, (size_t)waits->count, sizeof(*waits->endings), by_outcome);
}

static void finish_as_native(struct waits *waits, int native_millis, const char *plot)
{
	struct waits native = start("$NATIVE", native_millis, plot);
	const char *differences = "";

	finish(&native);
	finish(waits);
	ck_assert_int_eq(waits->count, native.count);
	for (int i = 0; i < native.count; i++)
		if (by_outcome(&waits->endings[i], &native.endings[i]) != 0)
			differences = text_of("%s\n  ours: %s\n  libc: %s", differences,
					      waits->endings[i].outcome, native.endings[i].outcome);
	ck_assert_msg(!*differences, "%s:%.3000s", plot, differences);
}

static void assert_all_pending(struct waits *waits)
{
	ck_assert_msg(!job_has_output(&waits->job), "too early: %s", job_line(&waits->job));
}

#define assert_each(waits, condition)                                                           \
	for (const struct ending *end = (waits).endings; end < (waits).endings + (waits).count; \
	     end++)                                                                             \
	ck_assert_msg(condition, "%s: took %lld of %lld, left %lld, on a processor %lld",       \
		      end->outcome, end->took, end->span, end->left, end->cpu)

static const char *const masks[] = { "plain", "masked" };

START_TEST(times_out_at_its_deadline)
{
	const char *plot = *CROSSED_ROW(masks);

	create_clock("");
	struct waits waits = start_asleep(plot);
	sh_ok("tcctl advance 59m");
	assert_all_pending(&waits);
	sh_ok("tcctl advance 2m");
	while (waits.ended < waits.count) {
		ck_assert(job_has_output(&waits.job));
		read_ending(&waits);
	}
	finish_as_native(&waits, 20, plot);
	assert_each(waits, end->took == HOUR);
}
END_TEST

static const char *const interruptions[] = {
	"event",
	"signal,event",
	"signal,restart,event",
	"cancel,event",
};

START_TEST(ends_early_as_it_does_natively)
{
	const char *plot = *CROSSED_ROW(interruptions);

	/* With grace, time would flow through a start that takes seconds on a loaded machine. */
	create_clock("--auto --grace 0");
	struct waits waits = start("$PROBE", HOUR_IN_MS, plot);
	finish_as_native(&waits, HOUR_IN_MS, plot);
	assert_each(waits, end->took == (strstr(end->outcome, "act 1") ? 1 : 2) * HOUR / 3);
	assert_each(waits, !strstr(end->outcome, "some left") || end->took + end->left == HOUR);
}
END_TEST

START_TEST(takes_the_longest_timeout)
{
	use_target(_i);
	create_clock("--auto");
	struct waits waits = start("$PROBE", HOUR_IN_MS, "longest,event");
	finish_as_native(&waits, HOUR_IN_MS, "longest,event");
}
END_TEST

static const struct at_once {
	int millis;
	const char *plot;
} at_once[] = {
	{ 0, "plain" },
	{ 0, "ready" },
	{ -5000, "past" },
	{ HOUR_IN_MS, "ready" },
	{ 0, "too-many-nanoseconds" },
	{ 0, "negative-nanoseconds" },
	{ 0, "negative-seconds" },
	{ 0, "ready,too-many-nanoseconds" },
	{ 0, "ready,negative-seconds" },
};

START_TEST(needs_no_time_to_pass)
{
	const struct at_once *row = CROSSED_ROW(at_once);

	create_clock("--grace 0");
	struct waits waits = start("$PROBE", row->millis, row->plot);
	finish_as_native(&waits, row->millis, row->plot);
	assert_each(waits, end->took == 0);
}
END_TEST

static const struct unattended {
	const char *options;
	int millis;
	bool exact; /* monotonic time moves only by what was waited */
} unattended[] = {
	{ "", 200, true },
	{ "--grace all", 200, false },
	{ "--rate 18000", HOUR_IN_MS, false },
	{ "--rate 1 --at +1y", 200, false },
	{ "--rate 1 --at 2001-01-01", 200, false },
};

/* Each of these takes 200 ms of real time, asleep. */
START_TEST(ends_in_real_time)
{
	const struct unattended *row = CROSSED_ROW(unattended);

	create_clock(row->options);
	tc_time began = tc_real_now();
	struct waits waits = start("$PROBE", row->millis, "plain");
	while (read_ending(&waits)->span == 0)
		continue;
	ck_assert(!tc_before(tc_real_now(), tc_add(began, tc_millis(200))));
	finish_as_native(&waits, 20, "plain");
	assert_each(waits, row->exact ? end->took == end->span : end->took > end->span);
	assert_each(waits, end->cpu < TC_NSEC / 20);
}
END_TEST

static const char *const faketimes[] = { "+400d x18000", "-400d x18000" };

START_TEST(ends_under_a_faketime_setting)
{
	const char *setting = *CROSSED_ROW(faketimes);
	char *probe = text_of("env FAKETIME='%s' ${NATIVE/ / LD_PRELOAD=$LIB }", setting);

	struct waits waits = start(probe, HOUR_IN_MS, "plain");
	finish_as_native(&waits, 20, "plain");
	assert_each(waits, end->took >= HOUR);
}
END_TEST

static bool is_on_wall_time(const struct ending *end)
{
	return end->clock_id == CLOCK_REALTIME || end->clock_id == CLOCK_TAI;
}

START_TEST(outlasts_changes_of_mode_and_going_back)
{
	use_target(_i);
	create_clock("");
	struct waits waits = start_asleep("plain");
	sh_ok("tcctl resume && tcctl resume --rate 2 && tcctl freeze && "
	      "tcctl set '2030-01-01 00:30' && tcctl set '2029-12-31 00:30' && "
	      "tcctl advance 29m");
	assert_all_pending(&waits);
	sh_ok("tcctl advance 2d");
	finish_as_native(&waits, 20, "plain");
	/* musl turns a lock's date into a span before the kernel, or the gate, hears of it. */
	assert_each(waits, end->took == (is_on_wall_time(end) ? 25 : 1) * HOUR ||
				   (_i == STATIC_MUSL && end->took == HOUR));
}
END_TEST

START_TEST(ends_when_a_running_clock_is_advanced)
{
	use_target(_i);
	create_clock("--rate 1");
	struct waits waits = start_asleep("plain");
	sh_ok("tcctl advance 1h");
	finish_as_native(&waits, 20, "plain");
	assert_each(waits, end->took >= HOUR);
}
END_TEST

static const char *const releases[] = { "resume", "delete" };

START_TEST(carries_on_when_the_clock_runs_again)
{
	const char *command = *CROSSED_ROW(releases);

	create_clock("");
	struct waits waits = start_asleep("plain");
	sh_ok("tcctl advance 59m59.8s && tcctl %s", command);
	finish_as_native(&waits, 20, "plain");
	assert_each(waits, end->took >= HOUR);
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, 30);
	add_crossed_test(tests, times_out_at_its_deadline, masks);
	add_crossed_test(tests, ends_early_as_it_does_natively, interruptions);
	add_target_test(tests, takes_the_longest_timeout);
	add_crossed_test(tests, needs_no_time_to_pass, at_once);
	add_crossed_test(tests, ends_in_real_time, unattended);
	add_crossed_test(tests, ends_under_a_faketime_setting, faketimes);
	add_target_test(tests, outlasts_changes_of_mode_and_going_back);
	add_target_test(tests, ends_when_a_running_clock_is_advanced);
	add_crossed_test(tests, carries_on_when_the_clock_runs_again, releases);
}

/* The faketime settings: values, zones, and what a change of value does. */
#include <stdlib.h>
#include <string.h>

#include "faketime/eras.h"
#include "faketime/timeline.h"
#include "support/harness.h"

#define Y2030 1893456000
#define VALUE(its_kind, is_local, ...)                                                         \
	{                                                                                      \
		.time = { .sec = __VA_ARGS__ }, .rate = 1, .kind = its_kind, .local = is_local \
	}
#define OFFSET(...) VALUE(TC_FAKETIME_OFFSET, false, __VA_ARGS__)
#define LOCAL(...) VALUE(TC_FAKETIME_FROZEN, true, __VA_ARGS__)
#define INSTANT(...) VALUE(TC_FAKETIME_FROZEN, false, __VA_ARGS__)

static const struct {
	const char *text, *format;
	struct tc_faketime_value want;
} values[] = {
	{ "+0", NULL, OFFSET(0) },
	{ "-120", NULL, OFFSET(-120) },
	{ "-0.25", NULL, OFFSET(-1, 750000000) },
	{ "+2m", NULL, OFFSET(120) },
	{ "+1.5h", NULL, OFFSET(5400) },
	{ "+1,5h", NULL, OFFSET(5400) },
	{ " +14d ", NULL, OFFSET(14 * 86400) },
	{ "-1y", NULL, OFFSET(-365 * 86400) },
	{ "+1h30m", NULL, OFFSET(5400) },
	{ "-1h 30m", NULL, OFFSET(-5400) },
	{ "+1w", NULL, OFFSET(7 * 86400) },
	{ "+5seconds", NULL, OFFSET(5) },
	{ "+2 Days", NULL, OFFSET(2 * 86400) },
	{ "+100000000.123456789", NULL, OFFSET(100000000, 123456789) },
	{ "x2", NULL, { .rate = 2 } },
	{ "+1dx0,5", NULL, { { 86400, 0 }, .rate = 0.5 } },
	{ "+0 x10 i2.5", NULL, { .step = { 2, 500000000 }, .rate = 10 } },
	{ "% x3", NULL, { .rate = 3, .kind = TC_FAKETIME_FOLLOW } },
	{ "2030-01-01 00:00:00", NULL, LOCAL(Y2030) },
	{ "2030-1-2 3:4:5.25", NULL, LOCAL(Y2030 + 97445, 250000000) },
	{ "2028-02-29 00:00:00", NULL, LOCAL(1835395200) },
	{ "0001-01-01 00:00:00", NULL, LOCAL(TC_FIRST_SECOND) },
	{ "9999-12-31 23:59:59", NULL, LOCAL(TC_LAST_SECOND) },
	{ "2030-01-01T00:00:00Z", NULL, INSTANT(Y2030) },
	{ "2030-01-01 06:00:00 +06:00", NULL, INSTANT(Y2030) },
	{ "@2030-01-01 00:00:00 x2",
	  NULL,
	  { { Y2030, 0 }, { 0 }, 2, TC_FAKETIME_START, true, "" } },
	{ "1893456000.5", "%s", INSTANT(Y2030, 500000000) },
	{ "@-1", "%s", { { -1, 0 }, { 0 }, 1, TC_FAKETIME_START, false, "" } },
	{ "+5", "%s", OFFSET(5) },
	{ "2029-12-31T18:30:00-0530", "%FT%T%z", INSTANT(Y2030) },
	{ "20300101000001", "%Y%m%d%H%M%S", LOCAL(Y2030 + 1) },
	{ "Tue Jan  1 00:00:00 UTC 2030", "%a %b %e %T %Z %Y", INSTANT(Y2030) },
	{ "1 january 30 12:30 AM", "%d %B %y %I:%M %p", LOCAL(Y2030 + 1800) },
	{ "2030.032", "%Y.%j", LOCAL(Y2030 + 31 * 86400) },
	{ "2030-01-01 00:00:00.123456", "%Y-%m-%d %T.%f", LOCAL(Y2030, 123456000) },
	{ "2030-01-01 00:00:00", "%Y-%m-%d %T.%f", LOCAL(Y2030) },
	{ "2030-01-01 00:00:00,5", "%F %T,%f", LOCAL(Y2030, 500000000) },
	{ "1893456000.25", "%s.%f", INSTANT(Y2030, 250000000) },
	{ "20300101000001250", "%Y%m%d%H%M%S%f", LOCAL(Y2030 + 1, 250000000) },
	{ "+1.5e+06", NULL, OFFSET(1500000) },
	{ "-2.5E-1", NULL, OFFSET(-1, 750000000) },
	{ "+1e1d x1e3", NULL, { { 864000, 0 }, .rate = 1000 } },
	{ "+1d # tomorrow", NULL, OFFSET(86400) },
	{ "2030-01-01 00:00:00# new year", NULL, LOCAL(Y2030) },
	{ "\u00a0+1\u202fh\u00a0", NULL, OFFSET(3600) },
	{ "2030-01-01\u00a000:00:01", NULL, LOCAL(Y2030 + 1) },
	{ "2030-01-01", NULL, LOCAL(Y2030) },
	{ "2030-01-01 00:01", NULL, LOCAL(Y2030 + 60) },
	{ "2030-01-01 UTC", NULL, INSTANT(Y2030) },
	{ "@2030-01-01 x2", NULL, { { Y2030, 0 }, { 0 }, 2, TC_FAKETIME_START, true, "" } },
	{ "2030-01-01 00:00:00 +0000 UTC", NULL, INSTANT(Y2030) },
	{ "2030-01-01 01:00:00 +0100 CET", NULL, INSTANT(Y2030) },
	{ "2030-01-01 06:00:00 +0600 +06", NULL, INSTANT(Y2030) },
	{ "2030-01-01 00:00:00 EST x2",
	  NULL,
	  { { Y2030, 0 }, { 0 }, 2, TC_FAKETIME_FROZEN, true, "EST" } },
	{ "Tue Jan  1 00:00:00 CET 2030",
	  "%a %b %e %T %Z %Y",
	  { { Y2030, 0 }, { 0 }, 1, TC_FAKETIME_FROZEN, true, "CET" } },
};

START_TEST(reads_a_value)
{
	struct tc_faketime_value got;

	ck_assert_pstr_eq(tc_faketime_parse(values[_i].text, values[_i].format, &got), NULL);
	ck_assert_int_eq(got.time.sec, values[_i].want.time.sec);
	ck_assert_mem_eq(&got, &values[_i].want, sizeof(got));
}
END_TEST

static const struct {
	const char *text, *format, *says;
} faults[] = {
	{ "", NULL, "neither" },
	{ "14d", NULL, "+14d" },
	{ "2030-01", NULL, "neither" },
	{ "2030-01-01 12", NULL, "neither" },
	{ "2030-01-01-12:00", NULL, "may follow" },
	{ "@1893456000", NULL, "FAKETIME_FMT=%s" },
	{ "2030-02-29 00:00:00", NULL, "no such day" },
	{ "2030-13-01 00:00:00", NULL, "no such day" },
	{ "2030-01-01 24:00:00", NULL, "no such day" },
	{ "0000-01-01 00:00:00", NULL, "no such day" },
	{ "2030-01-01 01:00:00 PM", NULL, "may follow" },
	{ "2030-01-01 00:00:00 soon", NULL, "may follow" },
	{ "2030-01-01 00:00:00 +0600 +07", NULL, "may follow" },
	{ "+", NULL, "number" },
	{ "+1,500", NULL, "comma" },
	{ "+999999999999999999999", NULL, "too long" },
	{ "+99999y", NULL, "longer than the calendar" },
	{ "+1M", NULL, "unit" },
	{ "+1mo", NULL, "unit" },
	{ "+5ms", NULL, "unit" },
	{ "+1h30", NULL, "unit" },
	{ "+1d x", NULL, "rate" },
	{ "+1d x-2", NULL, "rate" },
	{ "+1d x1e", NULL, "may follow" },
	{ "+1e999", NULL, "too long" },
	{ "+1d i", NULL, "number" },
	{ "2030-01-01 00:00:00", "%d/%m/%Y", "does not match" },
	{ "2030 5", "%Y %U", "not supported" },
};

START_TEST(refuses_a_value)
{
	struct tc_faketime_value got = { .rate = -1 };
	const char *fault = tc_faketime_parse(faults[_i].text, faults[_i].format, &got);

	ck_assert_ptr_nonnull(fault);
	assert_contains(fault, faults[_i].says);
	ck_assert_double_eq(got.rate, -1);
}
END_TEST

static long long offset_in_new_york(const char *date, long long local)
{
	return atoll(sh_ok("TZ=America/New_York FAKETIME='%s' LD_PRELOAD=$LIB date +%%s", date)) -
	       local;
}

START_TEST(reads_the_hours_that_a_zone_skips_and_repeats)
{
	ck_assert_int_eq(offset_in_new_york("2030-03-10 02:30:00", 1899340200), 5 * 3600);
	ck_assert_int_eq(offset_in_new_york("2030-11-03 01:30:00", 1919899800), 4 * 3600);
}
END_TEST

/* The second value comes ten real seconds after the first. */
static const struct {
	const char *first, *second;
	int64_t moves, then_in_a_second;
} changes[] = {
	{ "+0", "+0 x100", 0, 100 },   { "+0 x100", "+0", 0, 1 },
	{ "+0 x100", "+0 x0", 0, 0 },  { "@5000", "@5000 x3", 0, 3 },
	{ "+1h", "+2h", 3600, 1 },     { "+1h x10", "+2h x10", 3600, 10 },
	{ "+1h x10", "+0", -3690, 1 }, { "@5000", "@6000", 990, 1 },
	{ "5000", "4000", -1000, 0 },  { "5000", "@5000", 0, 1 },
};

static tc_time change_to(struct tc_faketime_timeline *timeline, const char *text, int64_t now)
{
	struct tc_faketime_value value;

	ck_assert_pstr_eq(tc_faketime_parse(text, "%s", &value), NULL);
	return tc_faketime_timeline_change(timeline, &value, tc_seconds(now));
}

START_TEST(changes_timeline)
{
	struct tc_faketime_timeline timeline = TC_FAKETIME_REAL_TIMELINE;

	change_to(&timeline, changes[_i].first, Y2030);
	tc_time moved = change_to(&timeline, changes[_i].second, Y2030 + 10);
	tc_time second = tc_sub(tc_time_map_read(&timeline.wall, tc_seconds(Y2030 + 11)),
				tc_time_map_read(&timeline.wall, tc_seconds(Y2030 + 10)));

	ck_assert_int_eq(tc_to_nanos(moved), changes[_i].moves * TC_NSEC);
	ck_assert_int_eq(tc_to_nanos(second), changes[_i].then_in_a_second * TC_NSEC);
}
END_TEST

#define BEGAN INT64_C(1700000000)
#define Y2000 946684800

/* Each is a file's own time and whether it is of the run, from the oldest to the newest. */
static const struct {
	tc_time stamp;
	bool of_the_run;
} in_order[] = {
	{ { Y2000 + 86400, 0 }, false },
	{ { BEGAN - 365 * 86400, 0 }, false },
	{ { BEGAN - 365 * 86400 + 300, 0 }, false },
	{ { BEGAN - 86401, 0 }, false },
	{ { BEGAN - 86400, 0 }, false },
	{ { BEGAN - 1, 0 }, false },
	{ { BEGAN - 1, 100000 }, false },
	{ { Y2030, 0 }, false },
	{ { Y2030 + 86400, 0 }, false },
	{ { BEGAN + 1, 0 }, true },
	{ { BEGAN + 1, 100000 }, true },
	{ { BEGAN + 3600, 0 }, true },
	{ { BEGAN + 3600, 100000000 }, true },
};

static struct tc_era era_of(tc_time at, int64_t from, double rate)
{
	return (struct tc_era){ at, from * TC_NSEC, from * TC_NSEC, rate };
}

/* As a program sees them whose date starts again two hours into the run. */
START_TEST(files_from_the_future_keep_their_order_before_the_clock_starts)
{
	const tc_time start = tc_add(tc_seconds(Y2000), tc_eras_head_start(1));
	struct tc_eras eras = { 0 };
	tc_time earlier = tc_seconds(Y2000);

	tc_eras_add(&eras, era_of(start, BEGAN, 1));
	tc_eras_add(&eras, era_of(start, BEGAN + 7200, 1));
	for (size_t i = 0; i < TC_LENGTH(in_order); i++) {
		tc_time shown = tc_eras_show(&eras, in_order[i].stamp, in_order[i].of_the_run);

		ck_assert_msg(tc_before(earlier, shown) && !tc_before(start, shown), "file %zu", i);
		earlier = shown;
	}
}
END_TEST

START_TEST(a_long_run_forgets_its_oldest_moves_but_not_its_start)
{
	struct tc_eras eras = { 0 };

	for (int i = 0; i < 100; i++)
		tc_eras_add(&eras, era_of(tc_seconds(Y2030 + i * 86400), BEGAN + i, 0));
	ck_assert_int_eq(tc_eras_show(&eras, tc_seconds(BEGAN - 1), false).sec, BEGAN - 1);
	ck_assert_int_eq(tc_eras_show(&eras, tc_seconds(BEGAN + 36), true).sec, Y2030);
	ck_assert_int_eq(tc_eras_show(&eras, tc_seconds(BEGAN + 37), true).sec, Y2030 + 37 * 86400);
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, reads_a_value, values);
	add_table_test(tests, refuses_a_value, faults);
	tcase_add_test(tests, reads_the_hours_that_a_zone_skips_and_repeats);
	add_table_test(tests, changes_timeline, changes);
	tcase_add_test(tests, files_from_the_future_keep_their_order_before_the_clock_starts);
	tcase_add_test(tests, a_long_run_forgets_its_oldest_moves_but_not_its_start);
}

/* Our reader of time zones, with libc's as the reference. */
#include <stdlib.h>

#include "support/harness.h"
#include "text/zone.h"

static const struct {
	const char *directory, *zone;
	bool is_rule; /* which libc applies only from 1970 on */
} zones[] = {
	{ "", "UTC", false },
	{ "", "America/New_York", false },
	{ "", ":Europe/Dublin", false },
	{ "", "Asia/Kolkata", false },
	{ "", "Australia/Lord_Howe", false },
	{ "", TC_ZONE_DIRECTORY "/America/Santiago", false },
	{ "", "Pacific/Apia", false },
	{ "", "America/Nuuk", false },
	{ "", "Africa/Casablanca", false },
	{ TC_ZONE_DIRECTORY "/Asia", "Jerusalem", false },
	{ "", "No/Such_Zone", false },
	{ "", "CET-1CEST,M3.5.0,M10.5.0/3", true },
	{ "", "<+0545>-5:45", true },
	{ "", "AAA3BBB,J60/1:30,300", true },
};

static void use_zone(int row)
{
	setenv("TZDIR", zones[row].directory, 1);
	setenv("TZ", zones[row].zone, 1);
	tzset();
}

static int libc_offset(time_t when)
{
	struct tm shown;

	return (int)localtime_r(&when, &shown)->tm_gmtoff;
}

/* Where the clocks show a time twice, the first comes first. */
START_TEST(reads_local_times_as_libc_shows_them)
{
	use_zone(_i);
	for (time_t when = zones[_i].is_rule ? TC_DAY : TC_FIRST_SECOND; when < TC_LAST_SECOND;
	     when += TC_DAY * (when >= 0 && when < 4200000000 ? 5 : 1000) + 4111) {
		int offset = libc_offset(when);
		time_t local = when + offset;
		int got = tc_zone_offsets(zones[_i].directory, zones[_i].zone, local).before;

		if (got < offset || libc_offset(local - got) != got)
			ck_abort_msg("%s at %ld gave %d", zones[_i].zone, when, got);
	}
}
END_TEST

static void expect(int row, int64_t local, struct tc_zone_offsets want)
{
	struct tc_zone_offsets got = tc_zone_offsets(zones[row].directory, zones[row].zone, local);

	if (got.count != want.count || got.before != want.before || got.after != want.after)
		ck_abort_msg("%s at local %lld gave %d, %d and %d", zones[row].zone,
			     (long long)local, got.count, got.before, got.after);
}

/* The first second of a new offset, within a day in which it changes. */
static time_t find_change(time_t day)
{
	time_t last_old = day;

	for (time_t step = 1 << 16; step > 0; step /= 2)
		if (libc_offset(last_old + step) == libc_offset(day))
			last_old += step;
	return last_old + 1;
}

START_TEST(finds_each_skipped_and_repeated_time_to_the_second)
{
	use_zone(_i);
	for (time_t day = zones[_i].is_rule ? 0 : -3000000000; day < 4200000000; day += TC_DAY) {
		int before = libc_offset(day), after = libc_offset(day + TC_DAY);

		if (before == after)
			continue;

		struct tc_zone_offsets either = { before < after ? 0 : 2, before, after };
		time_t first = find_change(day) + (before < after ? before : after);
		time_t end = first + abs(after - before);
		expect(_i, first - 1, (struct tc_zone_offsets){ 1, before, before });
		expect(_i, first, either);
		expect(_i, end - 1, either);
		expect(_i, end, (struct tc_zone_offsets){ 1, after, after });
	}
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, reads_local_times_as_libc_shows_them, zones);
	add_table_test(tests, finds_each_skipped_and_repeated_time_to_the_second, zones);
}

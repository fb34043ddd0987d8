#include <stdlib.h>
#include <string.h>

#include "support/harness.h"
#include "text/calendar.h"
#include "text/moment.h"

static const tc_time now = { 1896048000, 0 }; /* 2030-01-31 */

static const struct {
	const char *text, *want;
} moments[] = {
	{ "2030-01-01", "2030-01-01T00:00:00Z" },
	{ " 2030-1-1 \r\n", "2030-01-01T00:00:00Z" },
	{ "2030-01-01 12:00", "2030-01-01T12:00:00Z" },
	{ "2030-01-01 12:00:07.5", "2030-01-01T12:00:07.5Z" },
	{ "2030-01-01t12:00:00z", "2030-01-01T12:00:00Z" },
	{ "2030-01-01T12:00:00+06:00", "2030-01-01T06:00:00Z" },
	{ "2030-01-01 12:00 -0330", "2030-01-01T15:30:00Z" },
	{ "2030-01-01 12:00 GMT+2", "2030-01-01T10:00:00Z" },
	{ "2030-01-01 12:00:00 +0000 UTC", "2030-01-01T12:00:00Z" },
	{ "2030-01-01 utc", "2030-01-01T00:00:00Z" },
	{ "2030-01-01 America/New_York", "2030-01-01T05:00:00Z" },
	{ "2030-07-01 12:00 america/new_york", "2030-07-01T16:00:00Z" },
	{ "2500-07-01 12:00 America/New_York", "2500-07-01T16:00:00Z" },
	{ "2030-03-10 03:00 America/New_York", "2030-03-10T07:00:00Z" },
	{ "2030-11-03 02:00 America/New_York", "2030-11-03T07:00:00Z" },
	{ "2030-11-03T01:30:00-04:00 America/New_York", "2030-11-03T05:30:00Z" },
	{ "2030-11-03T01:30:00-05:00[America/New_York]", "2030-11-03T06:30:00Z" },
	{ "2030-01-01T12:00:00Z Asia/Tokyo", "2030-01-01T12:00:00Z" },
	{ "2030-01-01 Turkey", "2029-12-31T21:00:00Z" },
	{ "2030/01/31", "2030-01-31T00:00:00Z" },
	{ "31 Jan 2030", "2030-01-31T00:00:00Z" },
	{ "31-JAN-2030", "2030-01-31T00:00:00Z" },
	{ "January 31st, 2030 12:30 AM", "2030-01-31T00:30:00Z" },
	{ "31 Jan 2030, 1:30pm", "2030-01-31T13:30:00Z" },
	{ "Thu, 31 Jan 2030 10:00:00 GMT", "2030-01-31T10:00:00Z" },
	{ "2000-02-29", "2000-02-29T00:00:00Z" },
	{ "0001-01-01", "0001-01-01T00:00:00Z" },
	{ "9999-12-31T23:59:59.999999999Z", "9999-12-31T23:59:59.999999999Z" },
	{ "@1893456000", "2030-01-01T00:00:00Z" },
	{ "@-0.25", "1969-12-31T23:59:59.75Z" },
	{ "NOW", "2030-01-31T00:00:00Z" },
	{ "now + 1h", "2030-01-31T01:00:00Z" },
	{ "+30d", "2030-03-02T00:00:00Z" },
	{ "-30d", "2030-01-01T00:00:00Z" },
	{ "+1mo", "2030-02-28T00:00:00Z" },
	{ "+2y1mo1d", "2032-03-01T00:00:00Z" },
	{ "-2mo", "2029-11-30T00:00:00Z" },
	{ "Tue Jan  1 12:00:00 UTC 2030", "2030-01-01T12:00:00Z" },
	{ "Tue Jan  1 12:00:00 2030\n", "2030-01-01T12:00:00Z" },
	{ "Tue Jan  1 01:00:00 PM CET 2030", "2030-01-01T12:00:00Z" },
	{ "Tue  1 Jan 12:00:00 GMT 2030", "2030-01-01T12:00:00Z" },
	{ "Tue 01 Jan 2030 07:00:00 AM EST", "2030-01-01T12:00:00Z" },
	{ "Tue Jan  1 18:00:00 +06 2030", "2030-01-01T12:00:00Z" },
	{ "Tue Jan  1 15:00:00 MSK 2030", "2030-01-01T12:00:00Z" },
	{ "Tue Jan 1 13:00:00 2030 +0100", "2030-01-01T12:00:00Z" },
	{ "2030-01-01T12:00:00,000000000+00:00", "2030-01-01T12:00:00Z" },
	{ "Tue Jan 01 2030 13:00:00 GMT+0100 (Central European Standard Time)",
	  "2030-01-01T12:00:00Z" },
	{ "2030-01-01 13:00:00 +0100 CET", "2030-01-01T12:00:00Z" },
	{ "2030-01-01 20:00:00 +0800 CST m=+0.000012345", "2030-01-01T12:00:00Z" },
	{ "2030-01-01 18:00:00 +0600 +06 m=-1.5", "2030-01-01T12:00:00Z" },
	{ "20300101T120000Z", "2030-01-01T12:00:00Z" },
	{ "20300101T1300+0100", "2030-01-01T12:00:00Z" },
	{ "2030-01-01 12pm", "2030-01-01T12:00:00Z" },
	{ "January 1, 2030 at 12:00\u202fp.m.", "2030-01-01T12:00:00Z" },
	{ "2030-01-01 noon", "2030-01-01T12:00:00Z" },
	{ "2030\u201301\u201101 07:00 \u221205:00", "2030-01-01T12:00:00Z" },
	{ "2030-01-01 9am", "2030-01-01T09:00:00Z" },
	{ "20300101T120000,25", "2030-01-01T12:00:00.25Z" },
	{ "today", "2030-01-31T00:00:00Z" },
	{ "Tomorrow", "2030-02-01T00:00:00Z" },
	{ "yesterday at 9:30 pm", "2030-01-30T21:30:00Z" },
	{ "9am tomorrow", "2030-02-01T09:00:00Z" },
	{ "next monday 9am", "2030-02-04T09:00:00Z" },
	{ "thursday", "2030-01-31T00:00:00Z" },
	{ "next thu", "2030-02-07T00:00:00Z" },
	{ "last Thursday", "2030-01-24T00:00:00Z" },
	{ "last friday 17:00", "2030-01-25T17:00:00Z" },
	{ "tomorrow 9am America/New_York", "2030-01-31T14:00:00Z" },
	{ "tomorrow 9am -05:00", "2030-01-31T14:00:00Z" },
	{ "3 days ago", "2030-01-28T00:00:00Z" },
	{ "in 2 weeks", "2030-02-14T00:00:00Z" },
	{ "1 hour from now", "2030-01-31T01:00:00Z" },
	{ "2h later", "2030-01-31T02:00:00Z" },
	{ "next month", "2030-02-28T00:00:00Z" },
	{ "last year", "2029-01-31T00:00:00Z" },
	{ "+1 day, 2:00:00", "2030-02-01T02:00:00Z" },
	{ "-01:00:00", "2030-01-30T23:00:00Z" },
};

START_TEST(reads_a_time_whatever_the_local_zone)
{
	tc_time got;
	struct tc_problem problem = { 0 };

	setenv("TZ", "Asia/Dhaka", 1);
	ck_assert_msg(tc_moment_parse(moments[_i].text, now, &got, &problem) == 0, "%s",
		      problem.text);
	struct tc_text text = tc_moment_format(got);
	ck_assert_str_eq(text.text, moments[_i].want);
	ck_assert_pstr_eq(getenv("TZ"), "Asia/Dhaka");
}
END_TEST

static const struct {
	const char *text, *cause;
} refusals[] = {
	{ "", "not a time" },
	{ "nowish", "not a time" },
	{ "now 5", "not a time" },
	{ "2030-01", "not a time" },
	{ "2030-01/01", "not a time" },
	{ "2030-01-01-12:00", "not a time" },
	{ "2030-01-01 ../../etc/passwd", "not a time" },
	{ "01/02/2030", "ambiguous" },
	{ "1.2.30", "ambiguous" },
	{ "31 Jan 30", "four digits" },
	{ "10000-01-01", "four digits" },
	{ "1893456000", "@1893456000" },
	{ "30d", "+30d" },
	{ "12:00", "no date" },
	{ "2030-02-30", "February" },
	{ "2100-02-29", "February" },
	{ "2030-04-31", "no such day" },
	{ "2030-13-01", "no such month" },
	{ "0000-01-01", "year 1" },
	{ "2030-01-01 24:00", "time of day" },
	{ "2030-06-30 23:59:60", "time of day" },
	{ "2030-01-01 13:00pm", "am or pm" },
	{ "Mon, 31 Jan 2030", "day of the week" },
	{ "2030-01-01 12:00+25:00", "offset" },
	{ "2030-01-01 +1d", "offset" },
	{ "2030-03-10 02:30 America/New_York", "skip" },
	{ "2011-12-30 12:00 Pacific/Apia", "skip" },
	{ "2030-11-03 01:30 America/New_York", "01:30:00-04:00 or 2030-11-03T01:30:00-05:00" },
	{ "2030-04-07 01:45 Australia/Lord_Howe", "twice" },
	{ "2030-01-01T00:00+01:00 Asia/Tokyo", "+09:00" },
	{ "2030-01-01 Mars/Olympus", "unknown time zone" },
	{ "2030-01-01 America", "unknown time zone" },
	{ "2030-01-01 leapseconds", "unknown time zone" },
	{ "2030-01-01 localtime", "unknown time zone" },
	{ "2030-07-01 CET", "abbreviations" },
	{ "0001-01-01T00:00+01:00", "out of range" },
	{ "@1893456000000", "milliseconds" },
	{ "@-62135596801", "out of range" },
	{ "@", "Unix seconds" },
	{ "+", "after its sign" },
	{ "+1M", "minutes or months" },
	{ "+8000y", "9999" },
	{ "-800000d", "9999" },
	{ "Tue Jan  1 12:00:00 CST 2030", "abbreviations" },
	{ "Tue Jan  1 12:00:00 IST 2030", "abbreviations" },
	{ "2030-01-01 12:00 EST", "abbreviations" },
	{ "Tue Jan  1 12:00:00", "four digits" },
	{ "Mon Jan  1 12:00:00 2030", "day of the week" },
	{ "2030-01-01 12:00 +0600 +07", "not a time" },
	{ "2030-01-01 12:00 (Tokyo)", "not a time" },
	{ "2030-01-01 9", "not a time" },
	{ "2030-01-01 at", "not a time" },
	{ "20300101T12000", "not a time" },
	{ "20301301T120000Z", "no such month" },
	{ "20300101", "bare number" },
	{ "9am", "no date" },
	{ "tomorrow midnight", "begin a day or end it" },
	{ "tomorrow 25:00", "time of day" },
	{ "next", "not a time" },
	{ "next monday 31 Jan 2030", "not a time" },
	{ "in 2 fortnights", "unknown unit" },
	{ "in 3 days ago", "not a duration" },
	{ "3 days", "+3 days" },
	{ "-1 day, 23:00:00", "the days alone" },
	{ "9000 years ago", "9999" },
};

START_TEST(refuses_a_time)
{
	tc_time got = { 7, 7 };
	struct tc_problem problem;

	ck_assert_int_eq(tc_moment_parse(refusals[_i].text, now, &got, &problem), -1);
	ck_assert_int_eq(problem.outcome, TC_BAD_INPUT);
	assert_contains(problem.text, text_of("'%s'", refusals[_i].text));
	assert_contains(problem.text, refusals[_i].cause);
	ck_assert_int_eq(got.sec, 7);
}
END_TEST

START_TEST(a_day_in_words_keeps_the_time_of_day_unless_it_is_a_weekday)
{
	const tc_time evening = { now.sec + 20 * 3600, 5 };
	struct tc_problem problem;
	tc_time got;

	ck_assert_int_eq(tc_moment_parse("tomorrow", evening, &got, &problem), 0);
	ck_assert_int_eq(tc_to_nanos(tc_sub(got, evening)), TC_DAY * TC_NSEC);
	ck_assert_int_eq(tc_moment_parse("friday", evening, &got, &problem), 0);
	ck_assert_int_eq(tc_to_nanos(tc_sub(got, now)), TC_DAY * TC_NSEC);
	ck_assert_int_eq(tc_moment_parse("tomorrow", TC_END_OF_TIME, &got, &problem), -1);
}
END_TEST

static const char *const zones[] = {
	"UTC",		 "America/Chicago", "Asia/Shanghai",  "Asia/Kolkata",	  "Europe/Dublin",
	"Europe/London", "Asia/Manila",	    "Asia/Kathmandu", "Australia/Sydney", "Pacific/Guam",
};

START_TEST(reads_what_date_prints_in_the_users_zone)
{
	static const char *const options[] = { "", "-Ins", "-R", "'+%F %T %z %Z'" };

	setenv("TZ", zones[_i], 1);
	for (int64_t sec = now.sec; sec < now.sec + 365 * TC_DAY; sec += 183 * TC_DAY) {
		for (size_t i = 0; i < TC_LENGTH(options); i++) {
			const char *text = sh_ok("date -d @%lld %s", (long long)sec, options[i]);
			struct tc_problem problem = { 0 };
			tc_time got;

			ck_assert_msg(tc_moment_parse(text, now, &got, &problem) == 0, "%s",
				      problem.text);
			ck_assert_msg(got.sec == sec, "'%s' is misread", text);
		}
	}
}
END_TEST

START_TEST(agrees_with_libc_on_the_calendar)
{
	for (time_t t = TC_FIRST_SECOND; t <= TC_LAST_SECOND; t += 13 * TC_DAY + 3607) {
		struct tc_date date = tc_calendar_from_unix(t);
		struct tm *want = gmtime(&t);

		if (date.year != want->tm_year + 1900 || date.month != want->tm_mon + 1 ||
		    date.day != want->tm_mday || date.hour != want->tm_hour ||
		    tc_calendar_to_unix(date) != t)
			ck_abort_msg("wrong at %lld", (long long)t);
	}
}
END_TEST

/* Each prefix of a good time, followed by each byte, in a buffer that a sanitizer can guard. */
START_TEST(reads_or_refuses_any_bytes)
{
	for (int length = 0; length <= (int)strlen(moments[_i].text); length++) {
		for (int byte = 0; byte < 256; byte++) {
			char *text = text_of("%.*s%c", length, moments[_i].text, byte);
			struct tc_problem problem;
			tc_time got;

			if (tc_moment_parse(text, now, &got, &problem) == 0
				    ? !tc_sane(got) || !tc_in_calendar(got)
				    : strpbrk(problem.text, "\n\033") != NULL)
				ck_abort_msg("wrong for '%s'", text);
			free(text);
		}
	}
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, reads_a_time_whatever_the_local_zone, moments);
	add_table_test(tests, refuses_a_time, refusals);
	tcase_add_test(tests, a_day_in_words_keeps_the_time_of_day_unless_it_is_a_weekday);
	add_table_test(tests, reads_what_date_prints_in_the_users_zone, zones);
	tcase_add_test(tests, agrees_with_libc_on_the_calendar);
	add_table_test(tests, reads_or_refuses_any_bytes, moments);
}

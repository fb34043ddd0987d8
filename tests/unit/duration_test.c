#include "support/harness.h"
#include "text/duration.h"
#include "text/rate.h"

static const struct {
	const char *text;
	struct tc_duration want;
} durations[] = {
	{ "0", { 0, { 0, 0 } } },
	{ "90", { 0, { 90, 0 } } },
	{ " +90 \r\n", { 0, { 90, 0 } } },
	{ ".5", { 0, { 0, 500000000 } } },
	{ "250ms", { 0, { 0, 250000000 } } },
	{ "3\u00b5s", { 0, { 0, 3000 } } },
	{ "1h30m", { 0, { 5400, 0 } } },
	{ "1.5h", { 0, { 5400, 0 } } },
	{ "1 hour, 5 min and 2 s", { 0, { 3902, 0 } } },
	{ "30d", { 0, { 30 * TC_DAY, 0 } } },
	{ "2w", { 0, { 14 * TC_DAY, 0 } } },
	{ "2 Days", { 0, { 2 * TC_DAY, 0 } } },
	{ "2\u00a0DAYS", { 0, { 2 * TC_DAY, 0 } } },
	{ "PT5M", { 0, { 300, 0 } } },
	{ "P5M", { 5, { 0, 0 } } },
	{ "p1y2m3dt4h5m6.5s", { 14, { 3 * TC_DAY + 14706, 500000000 } } },
	{ "01:00:00", { 0, { 3600, 0 } } },
	{ "100:00:00.25", { 0, { 360000, 250000000 } } },
	{ "1 day, 2:00:00", { 0, { TC_DAY + 7200, 0 } } },
	{ "1 day 02:00:00", { 0, { TC_DAY + 7200, 0 } } },
	{ "1 year 2 mons 3 days 04:05:06", { 14, { 3 * TC_DAY + 14706, 0 } } },
	{ "1mo", { 1, { 0, 0 } } },
	{ "1 month", { 1, { 0, 0 } } },
	{ "1.5y1d", { 18, { TC_DAY, 0 } } },
	{ "253402300799.999999999", { 0, { TC_LAST_SECOND, 999999999 } } },
	{ "0.30000000000000004", { 0, { 0, 300000000 } } },
	{ "0.99999999999999999999999999", { 0, { 1, 0 } } },
	{ "0.000000000001w", { 0, { 0, 605 } } },
};

START_TEST(reads_a_duration)
{
	struct tc_duration got;
	struct tc_problem problem = { 0 };

	ck_assert_msg(tc_duration_parse(durations[_i].text, &got, &problem) == 0, "%s",
		      problem.text);
	ck_assert_int_eq(got.months, durations[_i].want.months);
	ck_assert_int_eq(got.span.sec, durations[_i].want.span.sec);
	ck_assert_int_eq(got.span.nsec, durations[_i].want.span.nsec);
}
END_TEST

static const struct {
	const char *text, *cause;
} bad_spans[] = {
	{ "", "not a duration" },
	{ "soon", "not a duration" },
	{ "1h,", "not a duration" },
	{ "1.2.3s", "not a duration" },
	{ "P", "not a duration" },
	{ "P1DT", "not a duration" },
	{ "P5S", "ISO 8601" },
	{ "PT1S1H", "ISO 8601" },
	{ "1M", "minutes or months" },
	{ "-5s", "negative" },
	{ "1h30", "no unit" },
	{ "1:30", "ambiguous" },
	{ "1 day 01:30", "ambiguous" },
	{ "1:60:00", "over 59" },
	{ "1.5:00:00", "not a duration" },
	{ "1:00:00:00", "not a duration" },
	{ "1h 1:00:00", "twice" },
	{ "-1 day, 23:00:00", "negative" },
	{ "1,5h", "comma" },
	{ "1e3", "unknown unit" },
	{ "3 fortnights", "unknown unit" },
	{ "1m30m", "twice" },
	{ "2030-01-01", "--to" },
	{ "1.5mo", "part of a month" },
	{ "1mo", "no fixed length" },
	{ "0.1ns", "1ns" },
	{ "10001y", "too long" },
	{ "99999999999999999w", "too long" },
	{ "18446744073709551617ns", "too many digits" },
};

START_TEST(refuses_a_span)
{
	tc_time got = { 7, 7 };
	struct tc_problem problem;

	ck_assert_int_eq(tc_span_parse(bad_spans[_i].text, &got, &problem), -1);
	ck_assert_int_eq(problem.outcome, TC_BAD_INPUT);
	assert_contains(problem.text, text_of("'%s'", bad_spans[_i].text));
	assert_contains(problem.text, bad_spans[_i].cause);
	ck_assert_int_eq(got.sec, 7);
}
END_TEST

static const char *const canonical[] = {
	"0s", "7ns", "1.5us", "250ms", "1.000001ms", "1.5s", "1m0.25s", "1d2h30m", "3000000d1s",
};

START_TEST(writes_what_it_reads)
{
	tc_time span;
	struct tc_problem problem;

	ck_assert_int_eq(tc_span_parse(canonical[_i], &span, &problem), 0);
	struct tc_text text = tc_span_format(span);
	ck_assert_str_eq(text.text, canonical[_i]);
}
END_TEST

/* A rate of 0 stands for a refusal. */
static const struct {
	const char *text;
	double rate;
} rates[] = {
	{ "1", 1 },	      { " 0.5 ", 0.5 }, { "x10", 10 }, { "10x", 10 }, { "1e9", 1e9 },
	{ "0.000001", 1e-6 }, { "0", 0 },	{ "-1", 0 },   { "1e10", 0 }, { "nan", 0 },
	{ "inf", 0 },	      { "0x10", 0 },	{ "1,5", 0 },  { "", 0 },     { "x2x", 0 },
};

START_TEST(reads_a_rate)
{
	double got = 0;
	struct tc_problem problem;

	ck_assert_int_eq(tc_rate_parse(rates[_i].text, &got, &problem), rates[_i].rate ? 0 : -1);
	ck_assert_double_eq(got, rates[_i].rate);
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, reads_a_duration, durations);
	add_table_test(tests, refuses_a_span, bad_spans);
	add_table_test(tests, writes_what_it_reads, canonical);
	add_table_test(tests, reads_a_rate, rates);
}

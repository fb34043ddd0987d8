#include "faketime/zone_rule.h"

#include <string.h>

#include "faketime/civil.h"
#include "faketime/cursor.h"

enum { HOUR = 3600, AVERAGE_YEAR = 31556952, THURSDAY = 4 };

static bool take_abbreviation(const char **rule)
{
	const char *start = *rule, *close = strchr(start, '>');

	if (*start == '<' && close)
		*rule = close + 1;
	else
		while (tc_is_letter(**rule))
			++*rule;
	return *rule - start >= 3;
}

/* [+-]h[:m[:s]], in seconds. */
static int64_t take_hours(const char **rule, int64_t otherwise)
{
	int64_t hours, minutes = 0, seconds = 0;
	bool negative = !tc_take_char(rule, '+') && tc_take_char(rule, '-');

	if (!tc_take_digits(rule, 3, &hours))
		return otherwise;
	if (tc_take_char(rule, ':') && tc_take_digits(rule, 2, &minutes) && tc_take_char(rule, ':'))
		tc_take_digits(rule, 2, &seconds);
	return (hours * HOUR + minutes * 60 + seconds) * (negative ? -1 : 1);
}

/* month.week.weekday, where week 5 is the last. */
static int64_t take_weekday_of_month(const char **rule, int64_t year)
{
	int64_t parts[3] = { 1, 1, 0 };

	for (size_t i = 0; i < TC_LENGTH(parts); i++) {
		tc_take_digits(rule, 2, &parts[i]);
		tc_take_char(rule, '.');
	}

	int month = (int)parts[0];
	int64_t first = tc_civil_days(year, month);
	int64_t day = ((parts[2] - THURSDAY - first) % 7 + 7) % 7 + (parts[1] - 1) * 7;
	return first + (day < tc_civil_month_length(year, month) ? day : day - 7);
}

/* When in a year the clocks change, as they show it before they do. */
static int64_t take_change(const char **rule, int64_t year)
{
	int64_t day, number = 0;

	tc_take_char(rule, ',');
	if (tc_take_char(rule, 'M')) {
		day = take_weekday_of_month(rule, year);
	} else {
		bool skips_leap_day = tc_take_char(rule, 'J');

		tc_take_digits(rule, 3, &number);
		day = tc_civil_days(year, 1) + number;
		if (skips_leap_day)
			day = number < 60 ? day - 1 : tc_civil_days(year, 3) + number - 60;
	}
	return day * TC_DAY + (tc_take_char(rule, '/') ? take_hours(rule, 0) : 2 * HOUR);
}

static int64_t year_of(int64_t when)
{
	int64_t year = 1971 + when / AVERAGE_YEAR;

	while (when < tc_civil_days(year, 1) * TC_DAY)
		year--;
	return year;
}

int64_t tc_zone_rule_offset(const char *rule, int64_t when)
{
	if (!take_abbreviation(&rule))
		return 0;

	/* A rule counts westwards. */
	int64_t winter = -take_hours(&rule, 0);
	if (!take_abbreviation(&rule))
		return winter;

	int64_t summer = -take_hours(&rule, -winter - HOUR);
	int64_t year = year_of(when + winter);
	if (*rule != ',')
		rule = ",M3.2.0,M11.1.0";
	int64_t begins = take_change(&rule, year) - winter;
	int64_t ends = take_change(&rule, year) - summer;
	bool in_summer =
		begins < ends ? when >= begins && when < ends : when >= begins || when < ends;
	return in_summer ? summer : winter;
}

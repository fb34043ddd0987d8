#include "text/zone_rule.h"

#include <string.h>

#include "clock/instant.h"
#include "clock/items.h"
#include "text/calendar.h"
#include "text/scan.h"

enum { HOUR = 3600, THURSDAY = 4 };

static bool scan_abbreviation(const char **rule)
{
	const char *start = *rule, *close = strchr(start, '>');

	if (*start == '<' && close)
		*rule = close + 1;
	else
		*rule += tc_scan_count_letters(start);
	return *rule - start >= 3;
}

/* [+-]h[:m[:s]], in seconds. */
static int64_t scan_hours(const char **rule, int64_t otherwise)
{
	int64_t hours, minutes = 0, seconds = 0;
	bool negative = !tc_scan_char(rule, "+") && tc_scan_char(rule, "-");

	if (!tc_scan_digits(rule, 3, &hours))
		return otherwise;
	if (tc_scan_char(rule, ":") && tc_scan_digits(rule, 2, &minutes) && tc_scan_char(rule, ":"))
		tc_scan_digits(rule, 2, &seconds);
	return (hours * HOUR + minutes * 60 + seconds) * (negative ? -1 : 1);
}

/* month.week.weekday, where week 5 is the last. */
static int64_t scan_weekday_of_month(const char **rule, int year)
{
	int64_t parts[3] = { 1, 1, 0 };

	for (size_t i = 0; i < TC_LENGTH(parts); i++) {
		tc_scan_digits(rule, 2, &parts[i]);
		tc_scan_char(rule, ".");
	}

	int month = (int)parts[0];
	int64_t first = tc_calendar_days(year, month);
	int64_t day = ((parts[2] - THURSDAY - first) % 7 + 7) % 7 + (parts[1] - 1) * 7;
	return first + (day < tc_calendar_month_length(year, month) ? day : day - 7);
}

/* When in a year the clocks change, as they show it before they do. */
static int64_t scan_change(const char **rule, int year)
{
	int64_t day, number = 0;

	tc_scan_char(rule, ",");
	if (tc_scan_char(rule, "M")) {
		day = scan_weekday_of_month(rule, year);
	} else {
		bool skips_leap_day = tc_scan_char(rule, "J");

		tc_scan_digits(rule, 3, &number);
		day = tc_calendar_days(year, 1) + number;
		if (skips_leap_day)
			day = number < 60 ? day - 1 : tc_calendar_days(year, 3) + number - 60;
	}
	return day * TC_DAY + (tc_scan_char(rule, "/") ? scan_hours(rule, 0) : 2 * HOUR);
}

int64_t tc_zone_rule_offset(const char *rule, int64_t when)
{
	if (!scan_abbreviation(&rule))
		return 0;

	/* A rule counts westwards. */
	int64_t winter = -scan_hours(&rule, 0);
	if (!scan_abbreviation(&rule))
		return winter;

	int64_t summer = -scan_hours(&rule, -winter - HOUR);
	int year = tc_calendar_year(when + winter);
	if (*rule != ',')
		rule = ",M3.2.0,M11.1.0";
	int64_t begins = scan_change(&rule, year) - winter;
	int64_t ends = scan_change(&rule, year) - summer;
	bool in_summer =
		begins < ends ? when >= begins && when < ends : when >= begins || when < ends;
	return in_summer ? summer : winter;
}

bool tc_zone_rule_calls_it(const char *rule, int64_t offset, const char *name)
{
	int64_t west = HOUR;

	for (const char *start = rule; scan_abbreviation(&rule); start = rule) {
		struct tc_item own = { start, (size_t)(rule - start) };

		/* Summer time that gives no offset is an hour on. */
		west = scan_hours(&rule, west - HOUR);
		if (-west == offset && tc_item_is(own, name))
			return true;
	}
	return false;
}

#include "text/calendar.h"

#include "clock/instant.h"

const char *const tc_month_names[] = {
	"january jan",	"february feb", "march mar",  "april apr",	    "may",
	"june jun",	"july jul",	"august aug", "september sep sept", "october oct",
	"november nov", "december dec",
};

const char *const tc_weekday_names[] = {
	"monday mon", "tuesday tue tues", "wednesday wed", "thursday thu thur thurs",
	"friday fri", "saturday sat",	  "sunday sun",
};

int64_t tc_calendar_days(int year, int month)
{
	/* In a year that begins with March the leap day comes last, and lengths repeat by fives. */
	int64_t years = month > 2 ? year : year - 1;
	int months = month > 2 ? month - 3 : month + 9;

	return years * 365 + years / 4 - years / 100 + years / 400 + (months * 153 + 2) / 5 -
	       719468;
}

int tc_calendar_month_length(int year, int month)
{
	return (int)(tc_calendar_days(year, month + 1) - tc_calendar_days(year, month));
}

int tc_calendar_year(int64_t seconds)
{
	const int64_t average_year = 31556952;
	int year = 1971 + (int)(seconds / average_year);

	while (seconds < tc_calendar_days(year, 1) * TC_DAY)
		year--;
	return year;
}

int64_t tc_calendar_to_unix(struct tc_date date)
{
	int64_t days = tc_calendar_days(date.year, date.month) + date.day - 1;

	return days * TC_DAY + date.hour * 3600 + date.minute * 60 + date.second;
}

struct tc_date tc_calendar_from_unix(int64_t seconds)
{
	if (!tc_in_calendar(tc_seconds(seconds)))
		seconds = seconds < 0 ? TC_FIRST_SECOND : TC_LAST_SECOND;

	int year = tc_calendar_year(seconds), month = 12;
	while (seconds < tc_calendar_days(year, month) * TC_DAY)
		month--;

	int rest = (int)(seconds - tc_calendar_days(year, month) * TC_DAY);
	return (struct tc_date){ year,		 month,	   rest / (int)TC_DAY + 1, rest / 3600 % 24,
				 rest / 60 % 60, rest % 60 };
}

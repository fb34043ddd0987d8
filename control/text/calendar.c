#include "text/calendar.h"

#include "clock/instant.h"

int tc_calendar_month_length(int year, int month)
{
	if (month == 2)
		return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) ? 29 : 28;
	return month == 4 || month == 6 || month == 9 || month == 11 ? 30 : 31;
}

static int64_t days_before_year(int year)
{
	int64_t past = year - 1;

	return past * 365 + past / 4 - past / 100 + past / 400;
}

int64_t tc_calendar_to_unix(struct tc_date date)
{
	int64_t days = days_before_year(date.year) + date.day - 1;

	for (int month = 1; month < date.month; month++)
		days += tc_calendar_month_length(date.year, month);
	return TC_FIRST_SECOND + days * TC_DAY + date.hour * 3600 + date.minute * 60 + date.second;
}

struct tc_date tc_calendar_from_unix(int64_t seconds)
{
	if (!tc_in_calendar(tc_seconds(seconds)))
		seconds = seconds < 0 ? TC_FIRST_SECOND : TC_LAST_SECOND;

	int days = (int)((seconds - TC_FIRST_SECOND) / TC_DAY);
	int rest = (int)((seconds - TC_FIRST_SECOND) % TC_DAY);
	struct tc_date date = { days / 366 + 1, 1, 1, rest / 3600, rest / 60 % 60, rest % 60 };

	while (days_before_year(date.year + 1) <= days)
		date.year++;
	date.day += days - (int)days_before_year(date.year);
	for (; date.day > tc_calendar_month_length(date.year, date.month); date.month++)
		date.day -= tc_calendar_month_length(date.year, date.month);
	return date;
}

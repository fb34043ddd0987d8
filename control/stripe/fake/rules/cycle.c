#include "stripe/fake/rules/cycle.h"

#include <string.h>

#include "clock/instant.h"
#include "text/calendar.h"

struct tc_interval tc_interval_of(const char *unit, int64_t count)
{
	if (strcmp(unit, "year") == 0)
		return (struct tc_interval){ .months = 12 * count };
	if (strcmp(unit, "month") == 0)
		return (struct tc_interval){ .months = count };
	return (struct tc_interval){ .days = strcmp(unit, "week") == 0 ? 7 * count : count };
}

int64_t tc_interval_add(int64_t from, struct tc_interval interval, int64_t times)
{
	struct tc_date date = tc_calendar_from_unix(from);
	int64_t month = date.year * 12 + date.month - 1 + interval.months * times;

	if (month / 12 < 1)
		return TC_FIRST_SECOND;
	if (month / 12 > 9999)
		return TC_LAST_SECOND + 1;
	date.year = (int)(month / 12);
	date.month = (int)(month % 12) + 1;
	if (date.day > tc_calendar_month_length(date.year, date.month))
		date.day = tc_calendar_month_length(date.year, date.month);

	int64_t sum = tc_calendar_to_unix(date) + interval.days * times * TC_DAY;
	if (sum < TC_FIRST_SECOND)
		return TC_FIRST_SECOND;
	return sum > TC_LAST_SECOND ? TC_LAST_SECOND + 1 : sum;
}

struct tc_period tc_cycle_at(int64_t anchor, struct tc_interval interval, int64_t when)
{
	if (when > TC_LAST_SECOND)
		when = TC_LAST_SECOND;

	int64_t count = (when - anchor) / ((interval.months * 31 + interval.days) * TC_DAY);

	while (tc_interval_add(anchor, interval, count) > when)
		count--;
	while (tc_interval_add(anchor, interval, count + 1) <= when)
		count++;
	return (struct tc_period){ tc_interval_add(anchor, interval, count),
				   tc_interval_add(anchor, interval, count + 1) };
}

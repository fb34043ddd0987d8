/* calendar.h - the Gregorian calendar in UTC, for years 1 to 9999 whatever the size of time_t. */
#ifndef TC_CALENDAR_H
#define TC_CALENDAR_H

#include <stdint.h>

struct tc_date {
	int year, month, day; /* January is 1 */
	int hour, minute, second;
};

int tc_calendar_month_length(int year, int month);
int64_t tc_calendar_to_unix(struct tc_date date);
/* A time outside the calendar gives its first or last second. */
struct tc_date tc_calendar_from_unix(int64_t seconds);

#endif

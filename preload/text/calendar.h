/* calendar.h - the Gregorian calendar in UTC, for years 1 to 9999 whatever the size of time_t.
 * No state, no I/O; safe anywhere. */
#ifndef TC_CALENDAR_H
#define TC_CALENDAR_H

#include <stdint.h>

struct tc_date {
	int year, month, day; /* January is 1 */
	int hour, minute, second;
};

/* From January and from Monday. Each is the full name and then its short forms, with spaces. */
extern const char *const tc_month_names[12], *const tc_weekday_names[7];

/* Days from 1970-01-01 to the first of a month. Month 13 is the next January. */
int64_t tc_calendar_days(int year, int month);
int tc_calendar_month_length(int year, int month);

/* The year of a Unix time, which may be a little outside the calendar. */
int tc_calendar_year(int64_t seconds);

int64_t tc_calendar_to_unix(struct tc_date date);
/* A time outside the calendar gives its first or last second. */
struct tc_date tc_calendar_from_unix(int64_t seconds);

#endif

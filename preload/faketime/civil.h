/* civil.h - the Gregorian calendar, from year 1 on. No state, no I/O; safe anywhere. */
#ifndef TC_CIVIL_H
#define TC_CIVIL_H

#include "clock/instant.h"

/* Days from 1970-01-01 to the first of a month. January is 1, and 13 is the next January. */
static inline int64_t tc_civil_days(int64_t year, int month)
{
	/* In a year that begins with March the leap day comes last, and lengths repeat by fives. */
	int64_t years = month > 2 ? year : year - 1;
	int months = month > 2 ? month - 3 : month + 9;

	return years * 365 + years / 4 - years / 100 + years / 400 + (months * 153 + 2) / 5 -
	       719468;
}

static inline int tc_civil_month_length(int64_t year, int month)
{
	return (int)(tc_civil_days(year, month + 1) - tc_civil_days(year, month));
}

#endif

#include "text/date.h"

#include <string.h>

#include "clock/instant.h"
#include "text/scan.h"

static const char not_a_time[] = "is not a time; try 2030-01-01, '2030-01-01 12:00', "
				 "2030-01-01T12:00:00Z, @1893456000, now or +30d";

/* Returns the name's place in the list, from 1, or 0. */
static int scan_name(const char **at, const char *const *names, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (tc_scan_word(at, names[i]))
			return (int)i + 1;
	return 0;
}

static void skip_separator(const char **at)
{
	tc_scan_char(at, ",-./");
	tc_scan_space(at);
}

static bool scan_month(const char **at, struct tc_date *date)
{
	date->month = scan_name(at, tc_month_names, TC_LENGTH(tc_month_names));
	if (date->month)
		skip_separator(at);
	return date->month;
}

static bool scan_day(const char **at, struct tc_date *date)
{
	if (!tc_scan_number(at, 1, 2, &date->day))
		return false;
	tc_scan_word(at, "st nd rd th");
	skip_separator(at);
	return true;
}

static const char *read_year(const char **at, struct tc_date *date)
{
	if (tc_scan_number(at, 4, 4, &date->year))
		return NULL;
	return "needs a year of four digits, from 0001 to 9999, as in 2030-01-31 or '31 Jan 2030'";
}

static const char *read_year_first(const char **at, struct tc_date *date)
{
	const char *fault = read_year(at, date);
	const char separator[] = { **at, '\0' };

	if (fault)
		return fault;
	if (!tc_scan_char(at, "-/.") || !tc_scan_number(at, 1, 2, &date->month) ||
	    !tc_scan_char(at, separator) || !tc_scan_number(at, 1, 2, &date->day))
		return not_a_time;
	return NULL;
}

static const char *read_day(const char **at, struct tc_date *date)
{
	size_t digits = tc_scan_count_digits(*at);

	if (digits && tc_scan_at_end(*at + digits))
		return "is a bare number; write 2030-01-01 for a date, @1893456000 for Unix "
		       "seconds, or +90s to count from now";
	if (digits > 2)
		return strchr("-/.", (*at)[digits]) ? read_year_first(at, date) : not_a_time;
	if (digits && (*at)[digits] == ':')
		return "has no date; try '2030-01-01 12:00'";
	if (!digits)
		return scan_month(at, date) && scan_day(at, date) ? read_year(at, date)
								  : not_a_time;

	scan_day(at, date);
	if (scan_month(at, date))
		return read_year(at, date);
	if (tc_scan_is_digit(**at))
		return "is ambiguous: the order of day, month and year differs between countries; "
		       "write 2030-01-31 or '31 Jan 2030'";
	return not_a_time;
}

static const char *read_half_of_day(const char **at, struct tc_date *date)
{
	tc_scan_space(at);

	bool afternoon = tc_scan_word(at, "pm");
	if (!afternoon && !tc_scan_word(at, "am"))
		return NULL;
	if (date->hour < 1 || date->hour > 12)
		return "has am or pm with an hour outside 1 to 12; write 1:30pm or 13:30";
	date->hour = date->hour % 12 + (afternoon ? 12 : 0);
	return NULL;
}

static const char *read_time_of_day(const char **at, struct tc_written_date *out)
{
	struct tc_date *date = &out->date;
	struct tc_decimal fraction;

	if (tc_scan_char(at, ",") || !(strchr("Tt_", **at) && **at && tc_scan_is_digit((*at)[1])))
		tc_scan_space(at);
	else
		++*at;
	if (!tc_scan_is_digit(**at))
		return NULL;
	if (!tc_scan_number(at, 1, 2, &date->hour) || !tc_scan_char(at, ":") ||
	    !tc_scan_number(at, 2, 2, &date->minute))
		return not_a_time;
	if (tc_scan_char(at, ":")) {
		if (!tc_scan_number(at, 2, 2, &date->second))
			return not_a_time;
		if (**at == '.' && tc_scan_decimal(at, &fraction))
			out->nanos = tc_decimal_share(fraction, TC_NSEC);
	}
	return read_half_of_day(at, date);
}

/* Z, UTC, +06:00, +0600, +06, or GMT+6, which is east of Greenwich as people mean it. */
static const char *read_offset(const char **at, struct tc_written_date *out)
{
	int hours = 0, minutes = 0;

	out->has_offset = out->says_utc = tc_scan_word(at, "z ut utc gmt");

	int sign = **at == '-' ? -1 : 1;
	if (!tc_scan_char(at, "+-"))
		return NULL;

	bool read = tc_scan_number(at, 4, 4, &hours);
	if (read) {
		minutes = hours % 100;
		hours /= 100;
	} else {
		read = tc_scan_number(at, 1, 2, &hours) &&
		       (!tc_scan_char(at, ":") || tc_scan_number(at, 2, 2, &minutes));
	}
	if (!read || hours > 23 || minutes > 59 || tc_scan_count_letters(*at))
		return "has a bad offset from UTC; write it as +06:00 or -03:30";
	out->has_offset = true;
	out->says_utc = false;
	out->offset = sign * (hours * 3600 + minutes * 60);
	return NULL;
}

static const char *read_zone_name(const char *at, struct tc_written_date *out)
{
	tc_scan_space(&at);
	if (!*at)
		return NULL;

	bool bracketed = tc_scan_char(&at, "[");
	size_t length = 0;
	while (tc_scan_count_letters(at + length) ||
	       (at[length] && strchr("0123456789/_+-", at[length])))
		length++;
	if (!tc_scan_count_letters(at) || length >= sizeof(out->zone))
		return not_a_time;
	memcpy(out->zone, at, length);
	at += length;
	return bracketed == tc_scan_char(&at, "]") && tc_scan_at_end(at) ? NULL : not_a_time;
}

static const char *check_ranges(struct tc_date date, int weekday)
{
	if (date.year < 1)
		return "is before the year 1; time starts at 0001-01-01";
	if (date.month < 1 || date.month > 12)
		return "has no such month; the order is year, month, day, as in 2030-01-31";
	if (date.month == 2 && date.day > tc_calendar_month_length(date.year, 2))
		return "does not exist: February has 28 days, or 29 in a leap year; try 2030-02-28";
	if (date.day < 1 || date.day > tc_calendar_month_length(date.year, date.month))
		return "does not exist: that month has no such day; try 2030-04-30";
	if (date.hour > 23 || date.minute > 59 || date.second > 59)
		return "has no such time of day; a day runs from 00:00:00 to 23:59:59";
	/* The calendar begins on a Monday. */
	if (weekday && weekday != (tc_calendar_to_unix(date) - TC_FIRST_SECOND) / TC_DAY % 7 + 1)
		return "names the wrong day of the week; leave it out, as in '31 Jan 2030'";
	return NULL;
}

const char *tc_date_read(const char *text, struct tc_written_date *out)
{
	const char *at = text, *fault;

	*out = (struct tc_written_date){ 0 };
	tc_scan_space(&at);

	int weekday = scan_name(&at, tc_weekday_names, TC_LENGTH(tc_weekday_names));
	if (weekday)
		skip_separator(&at);
	if ((fault = read_day(&at, &out->date)))
		return fault;
	/* 2030-01-01-12:00 is more likely noon than an offset. */
	if (*at == '-')
		return not_a_time;
	if ((fault = read_time_of_day(&at, out)) || (fault = read_offset(&at, out)) ||
	    (fault = read_zone_name(at, out)))
		return fault;
	return check_ranges(out->date, weekday);
}

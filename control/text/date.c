#include "text/date.h"

#include <string.h>

#include "clock/instant.h"
#include "text/scan.h"

static const char not_a_time[] = "is not a time; try 2030-01-01, '2030-01-01 12:00', "
				 "2030-01-01T12:00:00Z, @1893456000, now, +30d or tomorrow";

enum { YEAR_COMES_LAST = -1 };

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

static bool scan_half_of_day(const char **at, bool *afternoon)
{
	const char *rest = *at;

	tc_scan_space(&rest);
	*afternoon = tc_scan_word(&rest, "pm p.m.");
	if (!*afternoon && !tc_scan_word(&rest, "am a.m."))
		return false;
	*at = rest;
	return true;
}

static bool at_time_of_day(const char *at)
{
	bool afternoon;
	int hour;

	return tc_scan_word(&at, "noon midnight") ||
	       (tc_scan_number(&at, 1, 2, &hour) &&
		(*at == ':' || scan_half_of_day(&at, &afternoon)));
}

/* date(1) and ctime() have the time of day where the year would be, and the year last. */
static const char *read_year_or_leave(const char **at, struct tc_date *date)
{
	date->year = YEAR_COMES_LAST;
	return at_time_of_day(*at) ? NULL : read_year(at, date);
}

static int two_digits(const char **at)
{
	int64_t number = 0;

	tc_scan_digits(at, 2, &number);
	return (int)number;
}

static const char *read_day(const char **at, struct tc_date *date)
{
	size_t digits = tc_scan_count_digits(*at);

	if (digits == 8 && (*at)[digits] && strchr("Tt", (*at)[digits])) {
		date->year = 100 * two_digits(at);
		date->year += two_digits(at);
		date->month = two_digits(at);
		date->day = two_digits(at);
		return NULL;
	}
	if (digits && tc_scan_at_end(*at + digits))
		return "is a bare number; write 2030-01-01 for a date, @1893456000 for Unix "
		       "seconds, or +90s to count from now";
	if (digits > 2)
		return strchr("-/.", (*at)[digits]) ? read_year_first(at, date) : not_a_time;
	if (at_time_of_day(*at))
		return "has no date; try '2030-01-01 12:00'";
	if (!digits)
		return scan_month(at, date) && scan_day(at, date) ? read_year_or_leave(at, date)
								  : not_a_time;

	scan_day(at, date);
	if (scan_month(at, date))
		return read_year_or_leave(at, date);
	if (tc_scan_is_digit(**at))
		return "is ambiguous: the order of day, month and year differs between countries; "
		       "write 2030-01-31 or '31 Jan 2030'";
	return not_a_time;
}

/* "tomorrow", "next monday" or "friday", but not the weekday before a date. */
static bool scan_relative_day(const char **at, struct tc_relative_day *out)
{
	const char *rest = *at;
	struct tc_relative_day day = { .is_given = true };

	if (tc_scan_word(&rest, "tomorrow")) {
		day.step = 1;
	} else if (tc_scan_word(&rest, "yesterday")) {
		day.step = -1;
	} else if (!tc_scan_word(&rest, "today")) {
		if (!tc_scan_word(&rest, "this"))
			day.step = tc_scan_word(&rest, "next") ? 1 : -tc_scan_word(&rest, "last");
		tc_scan_space(&rest);
		day.weekday = scan_name(&rest, tc_weekday_names, TC_LENGTH(tc_weekday_names));
		if (!day.weekday)
			return false;

		const char *next = rest;
		skip_separator(&next);
		if ((tc_scan_is_digit(*next) && !at_time_of_day(next)) ||
		    scan_name(&next, tc_month_names, TC_LENGTH(tc_month_names)))
			return false;
	}
	*out = day;
	*at = rest;
	return true;
}

static void scan_fraction(const char **at, struct tc_written_date *out)
{
	if ((**at != '.' && **at != ',') || !tc_scan_is_digit((*at)[1]))
		return;

	struct tc_decimal fraction = { 0, *at + 1, tc_scan_count_digits(*at + 1) };
	out->nanos = tc_decimal_share(fraction, TC_NSEC);
	*at = fraction.fraction + fraction.fraction_length;
}

static const char *read_clock_face(const char **at, struct tc_written_date *out)
{
	struct tc_date *date = &out->date;
	bool afternoon;

	tc_scan_number(at, 1, 2, &date->hour);
	if (tc_scan_char(at, ":") && !tc_scan_number(at, 2, 2, &date->minute))
		return not_a_time;
	if (tc_scan_char(at, ":")) {
		if (!tc_scan_number(at, 2, 2, &date->second))
			return not_a_time;
		scan_fraction(at, out);
	}
	if (!scan_half_of_day(at, &afternoon))
		return NULL;
	if (date->hour < 1 || date->hour > 12)
		return "has am or pm with an hour outside 1 to 12; write 1:30pm or 13:30";
	date->hour = date->hour % 12 + (afternoon ? 12 : 0);
	return NULL;
}

/* ISO 8601's 1200 or 120000, after its T. */
static bool scan_packed_time(const char **at, struct tc_written_date *out)
{
	size_t digits = tc_scan_count_digits(*at);

	if (digits != 4 && digits != 6)
		return false;
	out->date.hour = two_digits(at);
	out->date.minute = two_digits(at);
	out->date.second = two_digits(at);
	if (digits == 6)
		scan_fraction(at, out);
	return true;
}

static const char *read_time_of_day(const char **at, struct tc_written_date *out)
{
	bool is_joined = **at && tc_scan_is_digit((*at)[1]) && tc_scan_char(at, "Tt_");
	const char *fault = NULL;

	tc_scan_char(at, ",");
	tc_scan_space(at);

	bool is_promised = tc_scan_word(at, "at");
	tc_scan_space(at);
	if (tc_scan_word(at, "midnight"))
		return "is ambiguous: midnight may begin a day or end it; write 00:00";
	if (tc_scan_word(at, "noon"))
		out->date.hour = 12;
	else if (at_time_of_day(*at))
		fault = read_clock_face(at, out);
	else if (!is_joined || !scan_packed_time(at, out))
		return is_promised || tc_scan_is_digit(**at) ? not_a_time : NULL;
	out->has_time = true;
	tc_scan_space(at);
	return fault;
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

/* What only says the offset again: JavaScript's "(Central European Standard Time)", and Go's "+06"
 * for a zone that has no abbreviation. */
static void skip_repeated_offset(const char **at, const struct tc_written_date *written)
{
	const char *rest = *at;
	struct tc_written_date again = { 0 };

	tc_scan_space(&rest);
	if (*rest == '(' && strchr(rest, ')'))
		*at = strrchr(rest, ')') + 1;
	else if ((*rest == '+' || *rest == '-') && !read_offset(&rest, &again) &&
		 again.offset == written->offset)
		*at = rest;
}

static bool at_monotonic_reading(const char *at)
{
	return strncmp(at, "m=", 2) == 0;
}

static const char *read_zone_name(const char **at, struct tc_written_date *out)
{
	tc_scan_space(at);

	bool bracketed = tc_scan_char(at, "[");
	if (!tc_scan_count_letters(*at) || at_monotonic_reading(*at))
		return bracketed ? not_a_time : NULL;

	size_t length = 0;
	while (tc_scan_is_letter((*at)[length]) ||
	       ((*at)[length] && strchr("0123456789/_+-", (*at)[length])))
		length++;
	if (length >= sizeof(out->zone))
		return not_a_time;
	memcpy(out->zone, *at, length);
	*at += length;
	return bracketed == tc_scan_char(at, "]") ? NULL : not_a_time;
}

static const char *read_zone(const char **at, struct tc_written_date *out)
{
	tc_scan_space(at);

	const char *fault = read_offset(at, out);
	if (fault)
		return fault;
	if (out->has_offset)
		skip_repeated_offset(at, out);
	return read_zone_name(at, out);
}

/* Git has the offset after the year. */
static const char *read_late_year(const char **at, struct tc_written_date *out)
{
	tc_scan_space(at);

	const char *fault = read_year(at, &out->date);
	return fault || out->has_offset || *out->zone ? fault : read_zone(at, out);
}

/* Go prints the monotonic time after the date. */
static const char *read_end(const char *at)
{
	tc_scan_space(&at);
	if (at_monotonic_reading(at))
		at += 2 + strspn(at + 2, "+-.0123456789");
	return tc_scan_at_end(at) ? NULL : not_a_time;
}

int tc_date_weekday(struct tc_date date)
{
	/* The calendar begins on a Monday. */
	return (int)((tc_calendar_to_unix(date) - TC_FIRST_SECOND) / TC_DAY % 7) + 1;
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
	if (weekday && weekday != tc_date_weekday(date))
		return "names the wrong day of the week; leave it out, as in '31 Jan 2030'";
	return NULL;
}

/* "9am tomorrow". */
static bool scan_time_then_day(const char **at, struct tc_written_date *out)
{
	const char *rest = *at;
	struct tc_written_date found = *out;

	if (!at_time_of_day(rest) || read_time_of_day(&rest, &found) ||
	    !scan_relative_day(&rest, &found.relative))
		return false;
	*out = found;
	*at = rest;
	return true;
}

const char *tc_date_read(const char *text, struct tc_written_date *out)
{
	const char *at = text, *fault;
	int weekday = 0;

	*out = (struct tc_written_date){ .date = { .year = 1, .month = 1, .day = 1 } };
	tc_scan_space(&at);
	if (!scan_relative_day(&at, &out->relative) && !scan_time_then_day(&at, out)) {
		weekday = scan_name(&at, tc_weekday_names, TC_LENGTH(tc_weekday_names));
		out->has_weekday = weekday;
		if (weekday)
			skip_separator(&at);
		if ((fault = read_day(&at, &out->date)))
			return fault;
	}
	/* 2030-01-01-12:00 is more likely noon than an offset. */
	if (*at == '-')
		return not_a_time;
	if ((!out->has_time && (fault = read_time_of_day(&at, out))) ||
	    (fault = read_zone(&at, out)) ||
	    (out->date.year == YEAR_COMES_LAST && (fault = read_late_year(&at, out))) ||
	    (fault = read_end(at)))
		return fault;
	return check_ranges(out->date, weekday);
}

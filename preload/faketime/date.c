#include "faketime/date.h"

#include <string.h>

#include "clock/items.h"
#include "text/abbreviation.h"
#include "text/calendar.h"
#include "text/scan.h"

enum field { YEAR, SHORT_YEAR, MONTH, DAY, YEAR_DAY, HOUR, HOUR_OF_12, MINUTE, SECOND, FIELDS };

struct reading {
	const char *text;
	int64_t fields[FIELDS]; /* -1 where the text has none */
	int64_t nanos, east, epoch;
	bool afternoon, has_zone, has_epoch, before_epoch;
	bool impossible, unsupported;
	bool format_has_fraction; /* so seconds leave it for %f */
	struct tc_item abbreviation;
};

static const struct {
	const char *letters;
	size_t digits;
	int least, most;
} numbers[FIELDS] = {
	[YEAR] = { "Y", 4, 1, 9999 },	   [SHORT_YEAR] = { "y", 2, 0, 99 },
	[MONTH] = { "m", 2, 1, 12 },	   [DAY] = { "de", 2, 1, 31 },
	[YEAR_DAY] = { "j", 3, 1, 366 },   [HOUR] = { "Hk", 2, 0, 23 },
	[HOUR_OF_12] = { "Il", 2, 1, 12 }, [MINUTE] = { "M", 2, 0, 59 },
	[SECOND] = { "S", 2, 0, 60 },
};

static const struct {
	const char *letters, *format;
} shorthands[] = {
	{ "F", "%Y-%m-%d" },	{ "TX", "%H:%M:%S" },	   { "R", "%H:%M" }, { "Dx", "%m/%d/%y" },
	{ "r", "%I:%M:%S %p" }, { "c", "%a %b %e %T %Y" }, { "nt", " " },
};

/* Counts from one, and is zero for none. */
static int scan_name(const char **text, const char *const *names, int count)
{
	for (int i = 0; i < count; i++)
		if (tc_scan_prefix(text, names[i], strcspn(names[i], " ")) ||
		    tc_scan_prefix(text, names[i], 3))
			return i + 1;
	return 0;
}

static bool scan_number(struct reading *reading, enum field field)
{
	int64_t *number = &reading->fields[field];

	tc_scan_space(&reading->text);
	if (!tc_scan_digits(&reading->text, numbers[field].digits, number))
		return false;
	reading->impossible |= *number < numbers[field].least || *number > numbers[field].most;
	if (field == SECOND && !reading->format_has_fraction)
		tc_scan_nanos(&reading->text, &reading->nanos);
	return true;
}

static bool scan_zone(struct reading *reading)
{
	const char *text = reading->text;
	int64_t hours = 0, minutes = 0;

	tc_scan_space(&text);
	bool west = *text == '-';
	if (tc_scan_char(&text, "+-")) {
		if (!tc_scan_is_digit(text[0]) || !tc_scan_is_digit(text[1]))
			return false;
		tc_scan_digits(&text, 2, &hours);
		bool colon = tc_scan_char(&text, ":");
		if (!tc_scan_digits(&text, 2, &minutes) && colon)
			return false;
	} else if (!tc_scan_prefix(&text, "utc", 3) && !tc_scan_prefix(&text, "gmt", 3) &&
		   !tc_scan_char(&text, "Z")) {
		return false;
	}
	reading->impossible |= hours > 23 || minutes > 59;
	reading->east = (hours * 60 + minutes) * (west ? -60 : 60);
	reading->text = text;
	reading->has_zone = true;
	return true;
}

static bool scan_epoch(struct reading *reading)
{
	reading->has_epoch = true;
	reading->before_epoch = tc_scan_char(&reading->text, "-");
	if (!tc_scan_digits(&reading->text, 14, &reading->epoch))
		return false;
	if (!reading->format_has_fraction)
		tc_scan_nanos(&reading->text, &reading->nanos);
	return true;
}

/* A numeric one, as in Go's "+0600 +06", only repeats the offset. */
static bool scan_abbreviation(struct reading *reading)
{
	const char *text = reading->text;

	if (tc_scan_space(&text) && reading->has_zone && strchr("+-", *text)) {
		struct reading again = *reading;

		if (scan_zone(&again) && again.east == reading->east)
			*reading = again;
		return true;
	}

	size_t length = tc_abbreviation_length(text);
	if (length == 0)
		return false;
	reading->abbreviation = (struct tc_item){ text, length };
	reading->text = text + length;
	return true;
}

static bool scan_field(struct reading *reading, char letter)
{
	for (enum field field = 0; field < FIELDS; field++)
		if (strchr(numbers[field].letters, letter))
			return scan_number(reading, field);

	switch (letter) {
	case 'b':
	case 'B':
	case 'h':
		reading->fields[MONTH] =
			scan_name(&reading->text, tc_month_names, TC_LENGTH(tc_month_names));
		return reading->fields[MONTH] > 0;
	case 'a':
	case 'A':
		return scan_name(&reading->text, tc_weekday_names, TC_LENGTH(tc_weekday_names)) > 0;
	case 'p':
		reading->afternoon = tc_scan_prefix(&reading->text, "pm", 2);
		return reading->afternoon || tc_scan_prefix(&reading->text, "am", 2);
	case 's':
		return scan_epoch(reading);
	case 'f':
		return tc_scan_fraction(&reading->text, &reading->nanos);
	case 'z':
		return scan_zone(reading);
	case 'Z':
		return scan_zone(reading) || scan_abbreviation(reading);
	case '%':
		return tc_scan_char(&reading->text, "%");
	default:
		reading->unsupported = true;
		return false;
	}
}

static const char *longhand(char letter)
{
	for (size_t i = 0; i < TC_LENGTH(shorthands); i++)
		if (strchr(shorthands[i].letters, letter))
			return shorthands[i].format;
	return NULL;
}

/* NOLINTNEXTLINE(misc-no-recursion): shorthands are two deep at most */
static bool scan_format(struct reading *reading, const char *format)
{
	for (bool matches = true; matches; format++) {
		if (!*format)
			return true;
		if (*format == ' ') {
			tc_scan_space(&reading->text);
		} else if (strncmp(format, ".%f", 3) == 0 && *reading->text != '.') {
			format += 2; /* Python leaves out a fraction of zero. */
		} else if (*format != '%' || !format[1]) {
			matches = tc_scan_char(&reading->text, (char[]){ *format, '\0' });
		} else {
			const char *inner = longhand(*++format);
			matches =
				inner ? scan_format(reading, inner) : scan_field(reading, *format);
		}
	}
	return false;
}

static bool scan_usual(struct reading *reading)
{
	if (!scan_format(reading, "%F") || tc_scan_is_digit(*reading->text))
		return false;

	const char *after = reading->text;
	bool has_gap = tc_scan_space(&after);
	if (tc_scan_char(&after, "T") || tc_scan_is_digit(*after)) {
		reading->text = after;
		if (!scan_format(reading, "%R") ||
		    (*reading->text == ':' && !scan_format(reading, ":%S")))
			return false;
	} else if (!has_gap) {
		return true; /* 2030-01-01-12:00 is more likely noon than an offset */
	}
	scan_zone(reading);
	return true;
}

static int64_t field_or(const struct reading *reading, enum field field, int64_t otherwise)
{
	return reading->fields[field] < 0 ? otherwise : reading->fields[field];
}

/* Returns false if the calendar has no such day. */
static bool count_days(const struct reading *reading, int64_t *days)
{
	int64_t short_year = field_or(reading, SHORT_YEAR, 70);
	int year = (int)field_or(reading, YEAR, short_year + (short_year < 69 ? 2000 : 1900));
	int month = (int)field_or(reading, MONTH, 1);
	bool of_year = reading->fields[DAY] < 0 && reading->fields[YEAR_DAY] > 0;

	*days = of_year ? tc_calendar_days(year, 1) + reading->fields[YEAR_DAY] - 1
			: tc_calendar_days(year, month) + field_or(reading, DAY, 1) - 1;
	return *days < tc_calendar_days(year, of_year ? 13 : month + 1);
}

static tc_time time_of(const struct reading *reading, int64_t days)
{
	int64_t hour = field_or(reading, HOUR_OF_12, 0) % 12 + (reading->afternoon ? 12 : 0);
	int64_t minutes = field_or(reading, HOUR, hour) * 60 + field_or(reading, MINUTE, 0);
	int64_t seconds = days * TC_DAY + minutes * 60 + field_or(reading, SECOND, 0);
	tc_time epoch = { reading->epoch, reading->nanos };

	if (reading->has_epoch)
		return reading->before_epoch ? tc_sub(TC_ZERO, epoch) : epoch;
	return (tc_time){ seconds - reading->east, reading->nanos };
}

const char *tc_faketime_scan_date(const char **text, const char *format,
				  struct tc_faketime_value *value)
{
	struct reading reading = { .text = *text,
				   .format_has_fraction = format && strstr(format, "%f") };
	int64_t days;

	for (enum field field = 0; field < FIELDS; field++)
		reading.fields[field] = -1;
	if (!format && !scan_usual(&reading))
		return "it is neither a date nor an offset; try '2030-01-31 12:00:00', the same "
		       "after @, or +14d (Unix seconds need FAKETIME_FMT=%s)";
	if (format && !scan_format(&reading, format))
		return reading.unsupported ? "FAKETIME_FMT has a field that is not supported; try "
					     "%s, or %Y %m %d %H %M %S %z"
					   : "it does not match FAKETIME_FMT";
	if (reading.impossible || !count_days(&reading, &days))
		return "the calendar has no such day or time";

	if (!reading.abbreviation.length)
		scan_abbreviation(&reading);
	*text = reading.text;
	value->time = time_of(&reading, days);
	value->local = !reading.has_zone && !reading.has_epoch;
	if (value->local && reading.abbreviation.length)
		memcpy(value->abbreviation, reading.abbreviation.text, reading.abbreviation.length);
	return NULL;
}

#include "faketime/value.h"

#include <string.h>

#include "faketime/date.h"
#include "text/scan.h"

#define LONGEST tc_seconds(TC_LAST_SECOND - TC_FIRST_SECOND)

/* Longer names come first. A capital M could be months, so one letter alone must be small. */
static const struct {
	const char *names[3];
	int64_t seconds;
} units[] = {
	{ { "second", "sec", "s" }, 1 },       { { "minute", "min", "m" }, 60 },
	{ { "hour", "hr", "h" }, 3600 },       { { "day", "day", "d" }, TC_DAY },
	{ { "week", "wk", "w" }, 7 * TC_DAY }, { { "year", "yr", "y" }, 365 * TC_DAY },
};

/* As awk and Python print a large or small number. Returns false if it becomes too large. */
static bool scan_exponent(const char **text, tc_time *number)
{
	const char *rest = *text;
	int count;

	if (!tc_scan_char(&rest, "eE"))
		return true;

	bool shrinks = *rest == '-';
	tc_scan_char(&rest, "+-");
	if (!tc_scan_number(&rest, 1, 3, &count))
		return true;
	for (; count > 0 && tc_before(*number, TC_NEVER); count--)
		*number = shrinks ? (tc_time){ number->sec / 10,
					       (number->sec % 10 * TC_NSEC + number->nsec) / 10 }
				  : tc_multiply(*number, 10);
	*text = rest;
	return tc_before(*number, TC_NEVER);
}

bool tc_faketime_scan_number(const char **text, tc_time *number)
{
	const char *rest = *text;

	*number = TC_ZERO;
	bool whole = tc_scan_digits(&rest, 14, &number->sec);
	const char *mark = rest;
	bool fraction = tc_scan_nanos(&rest, &number->nsec);

	if ((!whole && !fraction) || tc_scan_is_digit(*rest) ||
	    (*mark == ',' && rest - mark == 4 && number->sec > 0) || !scan_exponent(&rest, number))
		return false;
	*text = rest;
	return true;
}

static bool at_suffix(const char *text)
{
	return (*text == 'x' || *text == 'i') && !tc_scan_is_letter(text[1]);
}

static bool scan_unit_name(const char **text, const char *name)
{
	const char *rest = *text;

	if (name[1] ? !tc_scan_prefix(&rest, name, strlen(name)) : !tc_scan_char(&rest, name))
		return false;
	if (name[1])
		tc_scan_prefix(&rest, "s", 1);
	if (tc_scan_is_letter(*rest) && !at_suffix(rest))
		return false;
	*text = rest;
	return true;
}

/* In seconds, or zero if there is none. */
static int64_t scan_unit(const char **text)
{
	for (size_t i = 0; i < TC_LENGTH(units); i++)
		for (size_t j = 0; j < TC_LENGTH(units[i].names); j++)
			if (scan_unit_name(text, units[i].names[j]))
				return units[i].seconds;
	return 0;
}

/* "90", "1.5h" or "1h 30m": a number may lack its unit only if it is alone. */
static const char *scan_span(const char **text, tc_time *span)
{
	bool first = true;
	int64_t unit;

	*span = TC_ZERO;
	do {
		tc_time number;

		tc_scan_space(text);
		if (!tc_faketime_scan_number(text, &number))
			return "a number is missing, too long or has a comma for thousands; try "
			       "+1500 or +1.5h";
		tc_scan_space(text);
		unit = scan_unit(text);
		if (!unit && (!first || (tc_scan_is_letter(**text) && !at_suffix(*text))))
			return "a unit is missing or unknown; use s, m (minutes), h, d, w or y";
		*span = tc_add(*span, tc_multiply(number, unit ? unit : 1));
		if (tc_before(LONGEST, *span))
			return "it is longer than the calendar, which has years 1 to 9999";
		tc_scan_space(text);
		first = false;
	} while (unit && tc_scan_is_digit(**text));
	return NULL;
}

static const char *scan_offset(const char **text, tc_time *offset)
{
	bool back = *(*text)++ == '-';
	const char *fault = scan_span(text, offset);

	if (back)
		*offset = tc_sub(TC_ZERO, *offset);
	return fault;
}

static const char *scan_start(const char **text, const char *format,
			      struct tc_faketime_value *value)
{
	if (at_suffix(*text))
		return NULL;
	if (**text == '+' || **text == '-')
		return scan_offset(text, &value->time);
	if (tc_scan_char(text, "%")) {
		value->kind = TC_FAKETIME_FOLLOW;
		return NULL;
	}

	value->kind = tc_scan_char(text, "@") ? TC_FAKETIME_START : TC_FAKETIME_FROZEN;
	return tc_faketime_scan_date(text, format, value);
}

static const char *scan_suffixes(const char *text, struct tc_faketime_value *value)
{
	const char *fault = NULL;
	tc_time rate;

	tc_scan_space(&text);
	if (tc_scan_char(&text, "x")) {
		if (!tc_faketime_scan_number(&text, &rate) ||
		    tc_to_double(rate) > TC_FAKETIME_FASTEST)
			return "x needs a rate from 0 to 1000000000 after it; try x2 or x0.5";
		value->rate = tc_to_double(rate);
		tc_scan_space(&text);
	}
	if (tc_scan_char(&text, "i"))
		fault = scan_span(&text, &value->step);
	if (!fault && *text && *text != '#')
		return "only a rate and a step may follow the time; try '+14d x2' or '+14d i0.5'";
	return fault;
}

const char *tc_faketime_parse(const char *text, const char *format, struct tc_faketime_value *value)
{
	struct tc_faketime_value found = TC_FAKETIME_REAL;

	tc_scan_space(&text);
	const char *fault = scan_start(&text, format, &found);
	if (!fault)
		fault = scan_suffixes(text, &found);
	if (!fault)
		*value = found;
	return fault;
}

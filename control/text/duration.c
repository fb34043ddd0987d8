#include "text/duration.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "text/calendar.h"
#include "text/moment.h"
#include "text/scan.h"

#define LONGEST_SPAN (TC_LAST_SECOND - TC_FIRST_SECOND + 1)
#define MOST_MONTHS INT64_C(120000)

enum unit { YEAR, MONTH, WEEK, DAY, HOUR, MINUTE, SECOND, MILLI, MICRO, NANO, UNITS };

static const struct {
	const char *names;
	int64_t months, nanos;
} units[UNITS] = {
	[YEAR] = { "y yr yrs year years", 12, 0 },
	[MONTH] = { "mo mos mon mons month months", 1, 0 },
	[WEEK] = { "w wk wks week weeks", 0, TC_NSEC * 7 * TC_DAY },
	[DAY] = { "d day days", 0, (TC_NSEC * TC_DAY) },
	[HOUR] = { "h hr hrs hour hours", 0, TC_NSEC * 3600 },
	[MINUTE] = { "m min mins minute minutes", 0, TC_NSEC * 60 },
	[SECOND] = { "s sec secs second seconds", 0, TC_NSEC },
	[MILLI] = { "ms msec msecs millis millisecond milliseconds", 0, 1000000 },
	[MICRO] = { "us \u00b5s \u03bcs usec usecs microsecond microseconds", 0, 1000 },
	[NANO] = { "ns nsec nsecs nanosecond nanoseconds", 0, 1 },
};

/* The functions that read return NULL, or the rest of a sentence that begins with the text. */
static const char not_a_duration[] = "is not a duration; try 90s, 1h30m or 30d";
static const char too_long[] = "is too long: time runs from the year 1 to 9999; try 100y";

struct sum {
	struct tc_duration total;
	unsigned seen; /* a bit a unit */
};

static const char *add_months(struct sum *sum, struct tc_decimal count, int64_t months)
{
	const int64_t fine = 1000000000;
	int64_t share = tc_decimal_share(count, months * fine);

	if (count.whole > MOST_MONTHS)
		return too_long;
	if (share % fine || (!share && !tc_decimal_is_whole(count)))
		return "has part of a month, and months differ in length; try 1mo15d or 45d";
	sum->total.months += count.whole * months + share / fine;
	return sum->total.months > MOST_MONTHS ? too_long : NULL;
}

static const char *add_span(struct sum *sum, struct tc_decimal count, int64_t nanos)
{
	if (count.whole >= TC_DECIMAL_HUGE)
		return "has too many digits; use a larger unit, as in 30d";

	tc_time span = tc_add(tc_multiply(tc_nanos(nanos), count.whole),
			      tc_nanos(tc_decimal_share(count, nanos)));
	if (!tc_positive(span) && !tc_decimal_is_whole(count))
		return "is shorter than a clock can tell; the least is 1ns";
	sum->total.span = tc_add(sum->total.span, span);
	return sum->total.span.sec > LONGEST_SPAN ? too_long : NULL;
}

static const char *add_term(struct sum *sum, struct tc_decimal count, enum unit unit)
{
	if (sum->seen & 1U << unit)
		return "has the same unit twice; give each once, as in 1h30m";
	sum->seen |= 1U << unit;
	return units[unit].months ? add_months(sum, count, units[unit].months)
				  : add_span(sum, count, units[unit].nanos);
}

/* ISO 8601, after its P. There the place of an M says what it means. */
static const char *read_iso(const char *at, struct sum *sum)
{
	static const char *const letters[] = { "Yy", "Mm", "Ww", "Dd", "Hh", "Mm", "Ss" };
	enum unit unit = YEAR, last = DAY;

	do {
		struct tc_decimal count;

		if (last == DAY && tc_scan_char(&at, "Tt")) {
			unit = HOUR;
			last = SECOND;
		}
		if (!tc_scan_decimal(&at, &count))
			return not_a_duration;
		while (unit <= last && !tc_scan_char(&at, letters[unit]))
			unit++;
		if (unit > last)
			return "is not an ISO 8601 duration; try PT5M or P1DT12H";

		const char *fault = add_term(sum, count, unit++);
		if (fault)
			return fault;
	} while (!tc_scan_at_end(at));
	return NULL;
}

static const char *read_unit(const char **at, enum unit *unit)
{
	if (**at == ',' && tc_scan_is_digit((*at)[1]))
		return "has a comma in a number; write 1.5h or 1500s";
	tc_scan_space(at);
	if (**at == 'M' && tc_scan_count_letters(*at) == 1)
		return "is ambiguous: M may be minutes or months; write 1m or 1mo";
	for (*unit = YEAR; *unit < UNITS; ++*unit)
		if (tc_scan_word(at, units[*unit].names))
			return NULL;
	if (!**at)
		return "ends in a number with no unit; write 1h30m";
	if (tc_scan_count_letters(*at))
		return "has an unknown unit; use ns, us, ms, s, m, h, d, w, mo or y, as in 1h30m";
	return not_a_duration;
}

/* The "2:00:00" with which Python and PostgreSQL end a duration, from its first colon on. */
static const char *read_clock_face(const char *at, struct tc_decimal hours, struct sum *sum)
{
	struct tc_decimal seconds;
	const char *fault;
	int minutes;

	at++;
	if (!tc_scan_number(&at, 2, 2, &minutes) || !tc_scan_char(&at, ":"))
		return "is ambiguous without units; write 1h30m or 1m30s, or 1:30:00";
	if (hours.fraction_length || tc_scan_count_digits(at) != 2 ||
	    !tc_scan_decimal(&at, &seconds) || !tc_scan_at_end(at))
		return not_a_duration;
	if (minutes > 59 || seconds.whole > 59)
		return "has minutes or seconds over 59; write 1:30:00 or 90m";
	if ((fault = add_term(sum, hours, HOUR)) ||
	    (fault = add_term(sum, (struct tc_decimal){ minutes, "", 0 }, MINUTE)))
		return fault;
	return add_term(sum, seconds, SECOND);
}

static const char *read_terms(const char *at, struct sum *sum)
{
	for (;;) {
		struct tc_decimal count;
		enum unit unit = SECOND;

		if (!tc_scan_decimal(&at, &count))
			return not_a_duration;
		if (*at == ':')
			return read_clock_face(at, count, sum);

		bool bare_seconds = !sum->seen && tc_scan_at_end(at);
		const char *fault = bare_seconds ? NULL : read_unit(&at, &unit);
		if (!fault)
			fault = add_term(sum, count, unit);
		if (fault || tc_scan_at_end(at))
			return fault;
		tc_scan_char(&at, ",");
		tc_scan_space(&at);
		tc_scan_word(&at, "and");
		tc_scan_space(&at);
	}
}

static const char *read_duration(const char *at, struct sum *sum)
{
	tc_scan_space(&at);
	if (*at == '-' && (tc_scan_is_digit(at[1]) || at[1] == '.'))
		return "is negative, and a duration cannot be; to go back, try 'tcctl set -1h'";
	tc_scan_char(&at, "+");
	if (tc_scan_count_digits(at) == 4 && (at[4] == '-' || at[4] == '/'))
		return "is a date, not a duration; try 30d, or 'tcctl advance --to 2030-01-01'";
	return tc_scan_char(&at, "Pp") ? read_iso(at, sum) : read_terms(at, sum);
}

int tc_duration_parse(const char *text, struct tc_duration *out, struct tc_problem *problem)
{
	struct sum sum = { 0 };
	const char *fault = read_duration(text, &sum);

	if (fault)
		return tc_problem_set(problem, TC_BAD_INPUT, TC_QUOTED " %s", text, fault);
	*out = sum.total;
	return 0;
}

int tc_span_parse(const char *text, tc_time *out, struct tc_problem *problem)
{
	struct tc_duration duration = { 0 };

	if (tc_duration_parse(text, &duration, problem) < 0)
		return -1;
	if (duration.months)
		return tc_problem_set(problem, TC_BAD_INPUT,
				      TC_QUOTED " has no fixed length, and there is no date to "
						"count from here; try 30d or 365d",
				      text);
	*out = duration.span;
	return 0;
}

static bool move_by_months(tc_time *wall, int64_t months)
{
	struct tc_date date = tc_calendar_from_unix(wall->sec);
	int64_t month = date.year * 12 + date.month - 1 + months;

	if (month < 12 || month >= MOST_MONTHS)
		return false;
	date.year = (int)(month / 12);
	date.month = (int)(month % 12) + 1;

	int last_day = tc_calendar_month_length(date.year, date.month);
	date.day = date.day < last_day ? date.day : last_day;
	wall->sec = tc_calendar_to_unix(date);
	return true;
}

int tc_duration_add(tc_time wall, struct tc_duration duration, tc_time *out,
		    struct tc_problem *problem)
{
	tc_time moved = wall;

	if (!move_by_months(&moved, duration.months) ||
	    !tc_in_calendar(tc_add(moved, duration.span)))
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "that is too far from %s: time runs from the year 1 to 9999",
				      tc_moment_format(wall).text);
	*out = tc_add(moved, duration.span);
	return 0;
}

struct tc_text tc_fraction_format(int64_t nanos)
{
	struct tc_text out = { "" };
	int digits = 9;

	for (; nanos && nanos % 10 == 0; nanos /= 10)
		digits--;
	if (nanos)
		snprintf(out.text, sizeof(out.text), ".%0*" PRId64, digits, nanos);
	return out;
}

static void append(struct tc_text *out, int64_t whole, int64_t billionths, const char *unit)
{
	size_t used = strlen(out->text);

	if (whole || billionths)
		snprintf(out->text + used, sizeof(out->text) - used, "%" PRId64 "%.10s%s", whole,
			 tc_fraction_format(billionths).text, unit);
}

struct tc_text tc_span_format(tc_time span)
{
	struct tc_text out = { "" };

	if (tc_equal(span, TC_ZERO))
		return (struct tc_text){ "0s" };
	if (span.sec < 0) {
		out.text[0] = '-';
		span = tc_sub(TC_ZERO, span);
	}
	if (span.sec) {
		append(&out, span.sec / TC_DAY, 0, "d");
		append(&out, span.sec / 3600 % 24, 0, "h");
		append(&out, span.sec / 60 % 60, 0, "m");
		append(&out, span.sec % 60, span.nsec, "s");
	} else if (span.nsec >= 1000000) {
		append(&out, span.nsec / 1000000, span.nsec % 1000000 * 1000, "ms");
	} else if (span.nsec >= 1000) {
		append(&out, span.nsec / 1000, span.nsec % 1000 * 1000000, "us");
	} else {
		append(&out, span.nsec, 0, "ns");
	}
	return out;
}

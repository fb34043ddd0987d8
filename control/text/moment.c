#include "text/moment.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "text/date.h"
#include "text/scan.h"
#include "text/zone.h"
#include "text/zone_name.h"

#define refuse(problem, text, format, ...) \
	tc_problem_set(problem, TC_BAD_INPUT, TC_QUOTED " " format, text, ##__VA_ARGS__)

static struct tc_text format_date(struct tc_date date, int64_t nanos, const char *suffix)
{
	struct tc_text out;

	snprintf(out.text, sizeof(out.text), "%04d-%02d-%02dT%02d:%02d:%02d%.10s%.9s", date.year,
		 date.month, date.day, date.hour, date.minute, date.second,
		 tc_fraction_format(nanos).text, suffix);
	return out;
}

struct tc_text tc_moment_format(tc_time wall)
{
	return format_date(tc_calendar_from_unix(wall.sec), wall.nsec, "Z");
}

static struct tc_text with_offset(struct tc_date date, int offset)
{
	char suffix[24];

	snprintf(suffix, sizeof(suffix), "%c%02d:%02d", offset < 0 ? '-' : '+', abs(offset) / 3600,
		 abs(offset) / 60 % 60);
	return format_date(date, 0, suffix);
}

/* Gives the date the offset that its zone has then, or checks the one it came with. */
static int apply_zone(const char *text, struct tc_written_date *written, struct tc_problem *problem)
{
	const char *name = written->zone;
	char file[PATH_MAX];
	struct tc_zone_offsets offsets = { .count = 1 };

	bool is_utc = tc_scan_word(&name, "utc gmt") && !*name;
	int rc = is_utc ? 0 : tc_zone_find(written->zone, file);
	if (rc == -ENOTUNIQ)
		return refuse(problem, text,
			      "is ambiguous: abbreviations like %s vary with place and season; use "
			      "a name such as America/New_York, or an offset such as -05:00",
			      written->zone);
	if (rc < 0)
		return refuse(problem, text,
			      "has an unknown time zone, %s; use UTC, an offset such as -05:00, or "
			      "a name from the tzdata package such as America/New_York",
			      written->zone);
	if (written->says_utc)
		return 0;
	if (!is_utc)
		offsets = tc_zone_offsets("", file, tc_calendar_to_unix(written->date));

	struct tc_text before = with_offset(written->date, offsets.before);
	struct tc_text after = with_offset(written->date, offsets.after);
	if (offsets.count == 0)
		return refuse(
			problem, text,
			"does not exist: the clocks skip it when they go forward; write %s or %s",
			before.text, after.text);
	if (offsets.count == 2 && !written->has_offset)
		return refuse(
			problem, text,
			"is ambiguous: it happens twice when the clocks go back; write %s or %s",
			before.text, after.text);
	if (!written->has_offset)
		written->offset = offsets.before;
	if (written->offset != offsets.before && written->offset != offsets.after)
		return refuse(problem, text,
			      "has an offset that its zone does not have then; try %s",
			      before.text);
	return 0;
}

static int parse_date(const char *text, tc_time *out, struct tc_problem *problem)
{
	struct tc_written_date written;
	struct tc_duration duration;
	const char *fault = tc_date_read(text, &written);

	if (fault && tc_scan_count_letters(text + tc_scan_count_digits(text)) &&
	    tc_duration_parse(text, &duration, problem) == 0)
		return refuse(problem, text,
			      "is a duration, not a time; write +%.100s to count from now", text);
	if (fault)
		return refuse(problem, text, "%s", fault);
	if (*written.zone && apply_zone(text, &written, problem) < 0)
		return -1;
	*out = tc_add(tc_seconds(tc_calendar_to_unix(written.date) - written.offset),
		      tc_nanos(written.nanos));
	return 0;
}

static int parse_unix(const char *text, const char *at, tc_time *out, struct tc_problem *problem)
{
	struct tc_decimal number;
	bool negative = tc_scan_char(&at, "-");

	if (!tc_scan_decimal(&at, &number) || !tc_scan_at_end(at))
		return refuse(problem, text, "is not a number of Unix seconds; try @1893456000");
	if (number.whole > TC_LAST_SECOND)
		return refuse(
			problem, text,
			"is outside the years 1 to 9999; @ takes seconds, not milliseconds, as "
			"in @1893456000");

	tc_time size =
		tc_add(tc_seconds(number.whole), tc_nanos(tc_decimal_share(number, TC_NSEC)));
	*out = negative ? tc_sub(TC_ZERO, size) : size;
	return 0;
}

/* `at` is at the sign. */
static int parse_relative(const char *text, const char *at, tc_time now, tc_time *out,
			  struct tc_problem *problem)
{
	struct tc_duration duration;
	bool back = *at++ == '-';

	tc_scan_space(&at);
	if (!*at || *at == '+' || *at == '-')
		return refuse(problem, text, "needs a duration after its sign; try +30d or -1h");
	if (tc_duration_parse(at, &duration, problem) < 0)
		return tc_problem_set(problem, TC_BAD_INPUT, "in " TC_QUOTED ", %s", text,
				      problem->text);
	if (back)
		duration = (struct tc_duration){ -duration.months, tc_sub(TC_ZERO, duration.span) };
	if (tc_duration_add(now, duration, out, problem) < 0)
		return refuse(problem, text, "from %s is outside the years 1 to 9999",
			      tc_moment_format(now).text);
	return 0;
}

int tc_moment_parse(const char *text, tc_time now, tc_time *out, struct tc_problem *problem)
{
	const char *at = text;
	tc_time wall = now;
	int rc = 0;

	tc_scan_space(&at);
	bool from_now = tc_scan_word(&at, "now");
	tc_scan_space(&at);

	if (*at == '+' || *at == '-')
		rc = parse_relative(text, at, now, &wall, problem);
	else if (!from_now && *at == '@')
		rc = parse_unix(text, at + 1, &wall, problem);
	else if (!from_now || *at)
		rc = parse_date(text, &wall, problem);
	if (rc < 0)
		return -1;
	if (!tc_in_calendar(wall))
		return refuse(problem, text,
			      "is out of range: time runs from 0001-01-01 to 9999-12-31T23:59:59Z");
	*out = wall;
	return 0;
}

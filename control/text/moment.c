#include "text/moment.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "text/abbreviation.h"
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

/* date(1) begins with the weekday, and prints the abbreviation of the zone that its user is in. A
 * person who types EST may as well mean the summer's EDT. */
static bool settle_abbreviation(struct tc_written_date *written)
{
	const char *zone = getenv("TZ"), *directory = getenv("TZDIR");
	const size_t length = strlen(written->zone);
	int offset;

	if (written->says_utc || tc_abbreviation_length(written->zone) != length)
		return false;

	bool is_known =
		tc_abbreviation_offset(directory ? directory : "",
				       !zone   ? ""
				       : *zone ? zone
					       : "UTC0",
				       written->zone, tc_calendar_to_unix(written->date), &offset);
	/* After an offset it need only look like one. */
	if (written->has_offset)
		return is_known || written->zone[length - 1] == 'T';
	if (is_known && written->has_weekday)
		written->offset = offset;
	return is_known && written->has_weekday;
}

/* Finds the zone's file, or leaves it empty for UTC. Returns 1 if there is a zone to apply, 0 if
 * the offset says it all, or -1. */
static int find_zone(const char *text, struct tc_written_date *written, char file[PATH_MAX],
		     struct tc_problem *problem)
{
	const char *name = written->zone;

	*file = '\0';
	if (!*name)
		return 0;

	bool is_utc = tc_scan_word(&name, "utc gmt") && !*name;
	int rc = is_utc ? 0 : tc_zone_find(written->zone, file);
	if (rc == -ENOENT && tc_abbreviation_length(written->zone) == strlen(written->zone))
		rc = -ENOTUNIQ;
	if (rc == -ENOTUNIQ && settle_abbreviation(written)) {
		*file = '\0';
		return 0;
	}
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
	return !written->says_utc;
}

/* Gives the date the offset that its zone has then, or checks the one it came with. */
static int apply_zone(const char *text, struct tc_written_date *written, const char *file,
		      struct tc_problem *problem)
{
	struct tc_zone_offsets offsets = { .count = 1 };

	if (*file)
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

static int days_until(struct tc_relative_day day, int weekday)
{
	int ahead = (day.weekday - weekday + 7) % 7;

	if (!day.weekday)
		return day.step;
	if (day.step < 0)
		return ahead - 7;
	return ahead == 0 && day.step > 0 ? 7 : ahead;
}

/* `now` is as the clocks show it where the date is meant. As for date(1), "tomorrow" keeps the time
 * of day, and a weekday begins at midnight. Returns false if that is outside the calendar. */
static bool count_from(tc_time now, struct tc_written_date *written)
{
	int days = days_until(written->relative, tc_date_weekday(tc_calendar_from_unix(now.sec)));
	tc_time then = tc_add(now, tc_seconds(days * TC_DAY));
	struct tc_date date = tc_calendar_from_unix(then.sec);

	if (written->has_time || written->relative.weekday) {
		date.hour = written->date.hour;
		date.minute = written->date.minute;
		date.second = written->date.second;
	} else {
		written->nanos = then.nsec;
	}
	written->date = date;
	return tc_in_calendar(then);
}

static int refuse_range(const char *text, struct tc_problem *problem)
{
	return refuse(problem, text,
		      "is out of range: time runs from 0001-01-01 to 9999-12-31T23:59:59Z");
}

static int parse_date(const char *text, const char *at, tc_time now, tc_time *out,
		      struct tc_problem *problem)
{
	struct tc_written_date written;
	struct tc_duration duration;
	char file[PATH_MAX];
	const char *fault = tc_date_read(at, &written);

	if (fault && strpbrk(at, "dhmswyDHMSWY") && tc_duration_parse(at, &duration, problem) == 0)
		return refuse(problem, text,
			      "is a duration, not a time; write +%.100s to count from now", text);
	if (fault)
		return refuse(problem, text, "%s", fault);

	int has_zone = find_zone(text, &written, file, problem);
	if (has_zone < 0)
		return -1;
	if (written.relative.is_given) {
		int offset =
			has_zone && *file ? tc_zone_offset_at("", file, now.sec) : written.offset;

		if (!count_from(tc_add(now, tc_seconds(offset)), &written))
			return refuse_range(text, problem);
	}
	if (has_zone && apply_zone(text, &written, file, problem) < 0)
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

/* `at` is at the duration. */
static int parse_shift(const char *text, const char *at, bool back, tc_time now, tc_time *out,
		       struct tc_problem *problem)
{
	struct tc_duration duration;

	tc_scan_space(&at);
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

/* `at` is at the sign. */
static int parse_signed(const char *text, const char *at, tc_time now, tc_time *out,
			struct tc_problem *problem)
{
	bool back = *at++ == '-';

	tc_scan_space(&at);
	if (!*at || *at == '+' || *at == '-')
		return refuse(problem, text, "needs a duration after its sign; try +30d or -1h");
	/* Python writes an hour back as "-1 day, 23:00:00". */
	if (back && strchr(at, ':') && at[tc_scan_count_digits(at)] != ':')
		return refuse(
			problem, text,
			"is ambiguous: the sign may be that of the days alone; write -1d2h or "
			"-22h");
	return parse_shift(text, at, back, now, out, problem);
}

/* Cuts these words off the end of the text, if they are there with a space before each. */
static bool cut_ending(char *text, const char *first, const char *second)
{
	for (char *end = text; *end; end++) {
		const char *rest = end;

		/* One look at each run of spaces is enough. */
		if (!tc_scan_space(&rest))
			continue;

		char *word = end + (rest - end);
		if (tc_scan_word(&rest, first) &&
		    (!second || (tc_scan_space(&rest) && tc_scan_word(&rest, second))) &&
		    tc_scan_at_end(rest)) {
			*end = '\0';
			return true;
		}
		end = word - 1;
	}
	return false;
}

/* "next week": returns the duration, or NULL. */
static const char *one_unit(const char *at)
{
	static const char *const spans[] = { "1 minute", "1 hour",  "1 day",
					     "1 week",	 "1 month", "1 year" };

	tc_scan_space(&at);
	for (size_t i = 0; i < TC_LENGTH(spans); i++) {
		const char *rest = at;

		if (tc_scan_word(&rest, spans[i] + 2) && tc_scan_at_end(rest))
			return spans[i];
	}
	return NULL;
}

/* `plain` is a copy of the text, with plain hyphens, that this may cut short. */
static int parse_any(const char *text, char *plain, tc_time now, tc_time *out,
		     struct tc_problem *problem)
{
	const char *at = plain;

	tc_scan_space(&at);

	const char *start = at;
	bool from_now = tc_scan_word(&at, "now");
	tc_scan_space(&at);
	*out = now;
	if (*at == '+' || *at == '-')
		return parse_signed(text, at, now, out, problem);
	if (from_now)
		return *at ? parse_date(text, start, now, out, problem) : 0;
	if (*at == '@')
		return parse_unix(text, at + 1, out, problem);
	if (tc_scan_word(&at, "in"))
		return parse_shift(text, at, false, now, out, problem);

	bool back = tc_scan_word(&at, "last");
	if ((back || tc_scan_word(&at, "next")) && one_unit(at))
		return parse_shift(text, one_unit(at), back, now, out, problem);

	char *words = plain + (start - plain);
	back = cut_ending(words, "ago", NULL);
	if (back || cut_ending(words, "later", NULL) || cut_ending(words, "from", "now"))
		return parse_shift(text, words, back, now, out, problem);
	return parse_date(text, words, now, out, problem);
}

/* Word processors and web pages make dashes and minus signs of hyphens. */
static void make_hyphens_plain(char *text)
{
	static const char dashes[] = "\u2010\u2011\u2012\u2013\u2014\u2212";
	const size_t length = 3;
	char *out = text;

	while (*text) {
		const char *dash = dashes;

		while (*dash && strncmp(text, dash, length) != 0)
			dash += length;
		*out++ = *(*dash ? "-" : text);
		text += *dash ? length : 1;
	}
	*out = '\0';
}

int tc_moment_parse(const char *text, tc_time now, tc_time *out, struct tc_problem *problem)
{
	char *plain = strdup(text);
	tc_time wall;

	if (!plain)
		return tc_problem_set(problem, TC_FAILED, "out of memory");
	make_hyphens_plain(plain);

	int rc = parse_any(text, plain, now, &wall, problem);
	free(plain);
	if (rc < 0)
		return -1;
	if (!tc_in_calendar(wall))
		return refuse_range(text, problem);
	*out = wall;
	return 0;
}

/* duration.h - spans of time as people type and read them. No state, no I/O. */
#ifndef TC_DURATION_H
#define TC_DURATION_H

#include "clock/instant.h"
#include "text/problem.h"

/* Calendar months have no fixed length, so they stay apart until there is a date to add to. */
struct tc_duration {
	int64_t months;
	tc_time span;
};

/* Returned by value, so that it can be formatted in an argument list. */
struct tc_text {
	char text[48];
};

/* Each parser returns 0, or -1 with a TC_BAD_INPUT problem that quotes the text, names the cause
 * and shows a spelling that works. It writes *out only on success. */

/* "90", "1h30m", "2 Days", "PT5M", "1mo", "1 day, 2:00:00": never negative. */
int tc_duration_parse(const char *text, struct tc_duration *out, struct tc_problem *problem);

/* The same where there is no date to count from: months and years are refused. */
int tc_span_parse(const char *text, tc_time *out, struct tc_problem *problem);

/* wall + duration, months first, in UTC. Fails if that is outside the years 1 to 9999. */
int tc_duration_add(tc_time wall, struct tc_duration duration, tc_time *out,
		    struct tc_problem *problem);

/* "0s", "250ms", "1d2h30m": exact, and tc_span_parse() reads it back. */
struct tc_text tc_span_format(tc_time span);

/* What follows the whole seconds: ".25", or nothing. */
struct tc_text tc_fraction_format(int64_t nanos);

#endif

/* date.h - the syntax of a written date, with its time of day and zone. No state, no I/O. */
#ifndef TC_DATE_H
#define TC_DATE_H

#include <stdbool.h>

#include "text/calendar.h"

/* A day that is counted from today, in the sense of date(1). */
struct tc_relative_day {
	bool is_given;
	int step;    /* 1 for tomorrow or "next", -1 for yesterday or "last" */
	int weekday; /* from 1 for Monday, or 0 */
};

struct tc_written_date {
	struct tc_date date;		 /* a day and time that exist */
	int64_t nanos;			 /* may round up to a whole second */
	struct tc_relative_day relative; /* if it is given, `date` has only the time of day */
	bool has_weekday, has_time, has_offset;
	bool says_utc; /* by Z or by name, which states the instant whatever zone follows */
	int offset;    /* seconds ahead of UTC */
	char zone[64]; /* a name yet to be looked up, or empty */
};

/* Returns NULL, or what is wrong as the rest of a sentence that begins with the text. */
const char *tc_date_read(const char *text, struct tc_written_date *out);

/* The day of the week, from 1 for Monday. */
int tc_date_weekday(struct tc_date date);

#endif

/* date.h - the syntax of a written date, with its time of day and zone. No state, no I/O. */
#ifndef TC_DATE_H
#define TC_DATE_H

#include <stdbool.h>

#include "text/calendar.h"

struct tc_written_date {
	struct tc_date date; /* a day and time that exist */
	int64_t nanos;	     /* may round up to a whole second */
	bool has_offset;
	bool says_utc; /* by Z or by name, which states the instant whatever zone follows */
	int offset;    /* seconds ahead of UTC */
	char zone[64]; /* a name yet to be looked up, or empty */
};

/* Returns NULL, or what is wrong as the rest of a sentence that begins with the text. */
const char *tc_date_read(const char *text, struct tc_written_date *out);

#endif

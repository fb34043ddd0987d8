/* moment.h - wall times as people type and read them. */
#ifndef TC_MOMENT_H
#define TC_MOMENT_H

#include "text/duration.h"

/* Parses any spelling of a time; "now", "+30d" and "tomorrow" count from `now`. Returns 0, or -1
 * with a TC_BAD_INPUT problem. Writes *out only on success. The process's own zone only says what
 * an abbreviation in the output of date(1) means. One thread at a time may parse a time that names
 * a zone. */
int tc_moment_parse(const char *text, tc_time now, tc_time *out, struct tc_problem *problem);

/* RFC 3339 in UTC, with a fraction only if there is one: "2030-01-02T00:00:00.5Z". */
struct tc_text tc_moment_format(tc_time wall);

#endif

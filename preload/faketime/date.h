/* date.h - a date in a strptime format, read as in the C locale. libc's own follows the program's
 * locale, takes the time zone's lock and differs between libcs. No state, no I/O; safe anywhere. */
#ifndef TC_FAKETIME_DATE_H
#define TC_FAKETIME_DATE_H

#include "faketime/value.h"

/* Takes a date off the front of *text. With no format it is "YYYY-MM-DD[ hh:mm[:ss]]", and may have
 * a zone's offset after it. Seconds may have a fraction, and a zone's abbreviation may come last.
 * Writes the value's `time`, `local` and `abbreviation`: a local time is what it would be in UTC.
 * Returns NULL, or what is wrong with it. */
const char *tc_faketime_scan_date(const char **text, const char *format,
				  struct tc_faketime_value *value);

#endif

/* value.h - what a FAKETIME value says. No state, no I/O, no locale; safe anywhere. */
#ifndef TC_VALUE_H
#define TC_VALUE_H

#include "clock/instant.h"

enum tc_faketime_kind {
	TC_FAKETIME_OFFSET, /* `time` is added to the real time */
	TC_FAKETIME_FROZEN,
	TC_FAKETIME_START,  /* it runs from `time` */
	TC_FAKETIME_FOLLOW, /* it runs from a file's time, which the caller must find */
};

/* The same on every target, since a parent hands it to its children. */
struct tc_faketime_value {
	tc_time time;
	tc_time step; /* if not zero, wall time moves by this at each read and in no other way */
	double rate;
	uint32_t kind;	/* enum tc_faketime_kind */
	uint32_t local; /* `time` is as the clocks of a zone show it, and not yet an instant */
	char abbreviation[8]; /* of that zone, as in CET, if the text has one */
};

#define TC_FAKETIME_REAL ((struct tc_faketime_value){ .rate = 1 })
#define TC_FAKETIME_FASTEST 1e9

/* Moves past "2", "2.5", "2,5", ".5" or "1.5e+06"; but not "2,500", which half the world reads as
 * thousands. */
bool tc_faketime_scan_number(const char **text, tc_time *number);

/* `format` is FAKETIME_FMT or NULL. Returns NULL and writes *value, or says what is wrong. */
const char *tc_faketime_parse(const char *text, const char *format,
			      struct tc_faketime_value *value);

#endif

#include "text/abbreviation.h"

#include <string.h>

#include "clock/instant.h"
#include "text/scan.h"
#include "text/zone.h"

static const struct {
	const char *names;
	int minutes;
} meanings[] = {
	{ "HST", -600 },
	{ "AKST", -540 },
	{ "PST AKDT", -480 },
	{ "MST PDT", -420 },
	{ "MDT", -360 },
	{ "EST", -300 },
	{ "EDT", -240 },
	{ "NST", -210 },
	{ "NDT", -150 },
	{ "UTC GMT WET", 0 },
	{ "CET WEST WAT", 60 },
	{ "CEST EET CAT SAST", 120 },
	{ "EEST MSK EAT IDT", 180 },
	{ "PKT", 300 },
	{ "WIB", 420 },
	{ "HKT AWST WITA", 480 },
	{ "JST KST WIT", 540 },
	{ "ACST", 570 },
	{ "AEST", 600 },
	{ "ACDT", 630 },
	{ "AEDT", 660 },
	{ "NZST", 720 },
	{ "NZDT", 780 },
};

size_t tc_abbreviation_length(const char *text)
{
	size_t length = tc_scan_count_letters(text);

	/* Guam's is ChST. */
	if (length < 3 || length > 5 || text[0] > 'Z' || text[length - 1] > 'Z')
		return 0;
	return length;
}

bool tc_abbreviation_offset(const char *directory, const char *zone, const char *name,
			    int64_t local, int *offset)
{
	if (tc_zone_named_offset(directory, zone, name, local, offset))
		return true;
	for (size_t i = 0; i < TC_LENGTH(meanings); i++) {
		const char *rest = name;

		if (tc_scan_word(&rest, meanings[i].names) && !*rest) {
			*offset = meanings[i].minutes * 60;
			return true;
		}
	}
	return false;
}

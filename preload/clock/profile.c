#include "clock/profile.h"

/* fnmatch() may allocate. On a mismatch the last star takes one more character. */
static bool fits(const char *pattern, const char *end, const char *text)
{
	const char *after_star = NULL, *star_took = NULL;

	while (*text) {
		if (pattern < end && *pattern == '*') {
			after_star = ++pattern;
			star_took = text;
		} else if (pattern < end && *pattern == *text) {
			pattern++;
			text++;
		} else if (after_star) {
			pattern = after_star;
			text = ++star_took;
		} else {
			return false;
		}
	}
	while (pattern < end && *pattern == '*')
		pattern++;
	return pattern == end;
}

bool tc_profile_matches(const struct tc_profile *row, enum tc_subject subject, const char *text)
{
	const char *line = row->patterns[subject], *last = line + sizeof(row->patterns[0]) - 1;

	if (!*line)
		return true;
	for (const char *end = line; end <= last; end++) {
		if (*end && *end != '\n')
			continue;
		if (fits(line, end, text))
			return true;
		if (!*end)
			break;
		line = end + 1;
	}
	return false;
}

void tc_profile_apply(const struct tc_profile *row, struct tc_traits *traits)
{
	if (row->sets & 1 << TC_GRACE)
		traits->own_grace = row->traits.own_grace;
	if (row->sets & 1 << TC_MIN_STEP)
		traits->min_step = row->traits.min_step;
	if (row->sets & 1 << TC_LAG)
		traits->lag = row->traits.lag;
	if (row->sets & 1 << TC_HOUSEKEEPING)
		traits->housekeeping = row->traits.housekeeping;
	if (row->sets & 1 << TC_IGNORE_DATE_READS)
		traits->ignore_date_reads = row->traits.ignore_date_reads;
	if (row->sets & 1 << TC_RAW_CALLS)
		traits->raw_calls = row->traits.raw_calls;
}

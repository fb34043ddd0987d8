/* chart.h - a timeline as docs/protocol.md has it, read for drawing. No I/O. */
#ifndef TC_CHART_H
#define TC_CHART_H

#include <jansson.h>

#include "text/duration.h"

/* The protocol's span, or several that have been joined. */
struct tc_band {
	tc_time from, to;
	int64_t count;
	double real_seconds;
};

/* Earliest first. */
struct tc_bands {
	struct tc_band *at;
	size_t count;
};

enum tc_band_kind { TC_BAND_EXACT, TC_BAND_COALESCED, TC_BAND_HELD, TC_BAND_KINDS };

struct tc_chart_lane {
	json_t *json;
	struct tc_bands of[TC_BAND_KINDS];
};

struct tc_chart {
	json_t *json;
	tc_time from, to;	     /* which take in every band */
	struct tc_chart_lane *lanes; /* the costliest first */
	size_t lane_count;
};

/* The chart borrows the JSON. Returns 0, or -1 with a problem; it is to be freed either way. */
int tc_chart_read(json_t *timeline, struct tc_chart *chart, struct tc_problem *problem);
void tc_chart_free(struct tc_chart *chart);

/* Whether the next band is to be joined to one that began no later. */
typedef bool tc_joins_fn(const struct tc_band *band, const struct tc_band *next, double gap);

/* Takes the band at *index, with those after it that join it, and moves *index past them. `gap` is
 * passed on. */
struct tc_band tc_bands_take(const struct tc_bands *bands, size_t *index, tc_joins_fn *joins,
			     double gap);

/* Joins those that are at most `gap` seconds apart. */
tc_joins_fn tc_bands_are_near;

static inline double tc_seconds_between(tc_time from, tc_time to)
{
	return tc_to_double(tc_sub(to, from));
}

#endif

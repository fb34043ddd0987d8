#include "timeline/chart.h"

#include <stdlib.h>

#include "command/shorthand.h"
#include "daemon/base/array.h"
#include "protocol/protocol.h"
#include "text/moment.h"

static bool read_time(json_t *object, const char *key, tc_time *time)
{
	struct tc_problem ignored;

	return tc_moment_parse(tc_text_at(object, key), TC_ZERO, time, &ignored) == 0;
}

static bool read_bands(struct tc_chart *chart, json_t *spans, struct tc_bands *bands)
{
	bands->count = json_array_size(spans);
	bands->at = tc_allocated(calloc(bands->count + 1, sizeof(*bands->at)));
	for (size_t i = 0; i < bands->count; i++) {
		json_t *span = json_array_get(spans, i);
		struct tc_band *band = &bands->at[i];

		band->count = tc_number_at(span, "count");
		band->real_seconds = tc_real_at(span, "real_seconds");
		if (!read_time(span, "from", &band->from) || !read_time(span, "to", &band->to) ||
		    tc_before(band->to, band->from) || band->count < 0)
			return false;
		chart->from = tc_min(chart->from, band->from);
		chart->to = tc_max(chart->to, band->to);
	}
	return true;
}

static bool read_lanes(struct tc_chart *chart, json_t *lanes)
{
	static const char *const keys[TC_BAND_KINDS] = { "exact", "coalesced", "held" };

	chart->lane_count = json_array_size(lanes);
	chart->lanes = tc_allocated(calloc(chart->lane_count + 1, sizeof(*chart->lanes)));
	for (size_t i = 0; i < chart->lane_count; i++) {
		struct tc_chart_lane *lane = &chart->lanes[i];

		lane->json = json_array_get(lanes, i);
		for (size_t kind = 0; kind < TC_BAND_KINDS; kind++)
			if (!read_bands(chart, json_object_get(lane->json, keys[kind]),
					&lane->of[kind]))
				return false;
	}
	return true;
}

static int costlier(const void *a, const void *b)
{
	double first = tc_real_at(((const struct tc_chart_lane *)a)->json, "real_seconds");
	double second = tc_real_at(((const struct tc_chart_lane *)b)->json, "real_seconds");

	return (first < second) - (second < first);
}

int tc_chart_read(json_t *timeline, struct tc_chart *chart, struct tc_problem *problem)
{
	tc_time began, ended;

	*chart = (struct tc_chart){ .json = timeline };
	if (tc_number_at(timeline, "version") == TC_TIMELINE_VERSION &&
	    read_time(timeline, "from", &began) && read_time(timeline, "to", &ended)) {
		/* The clock may have been set back. */
		chart->from = tc_min(began, ended);
		chart->to = tc_max(began, ended);
		if (read_lanes(chart, json_object_get(timeline, "lanes"))) {
			qsort(chart->lanes, chart->lane_count, sizeof(*chart->lanes), costlier);
			return 0;
		}
	}
	return tc_problem_set(problem, TC_FAILED,
			      "the clock's daemon sent a timeline that this version cannot read");
}

void tc_chart_free(struct tc_chart *chart)
{
	for (size_t i = 0; i < chart->lane_count; i++)
		for (size_t kind = 0; kind < TC_BAND_KINDS; kind++)
			free(chart->lanes[i].of[kind].at);
	free(chart->lanes);
}

bool tc_bands_are_near(const struct tc_band *band, const struct tc_band *next, double gap)
{
	return tc_seconds_between(band->to, next->from) <= gap;
}

struct tc_band tc_bands_take(const struct tc_bands *bands, size_t *index, tc_joins_fn *joins,
			     double gap)
{
	struct tc_band band = bands->at[*index];

	while (++*index < bands->count && joins(&band, &bands->at[*index], gap)) {
		const struct tc_band *next = &bands->at[*index];

		band.to = tc_max(band.to, next->to);
		band.count += next->count;
		band.real_seconds += next->real_seconds;
	}
	return band;
}

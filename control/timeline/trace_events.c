#include "timeline/trace_events.h"

#include "command/shorthand.h"
#include "text/moment.h"
#include "timeline/words.h"

/* Viewers count nanoseconds in 64 bits, so a chart of more seconds than this is scaled down. */
#define LONGEST 9e9

struct trace {
	json_t *events;
	tc_time start;
	double per_second; /* of its timestamps */
};

/* Lanes are numbered, since pids repeat across hosts and some lanes have none. */
static void add(struct trace *trace, size_t lane, int track, json_t *event)
{
	json_object_update_new(event, json_pack("{s:i,s:i}", "pid", (int)lane + 1, "tid",
						(int)lane * TC_BAND_KINDS + track + 1));
	json_array_append_new(trace->events, event);
}

static json_t *metadata(const char *name, const char *key, json_t *value)
{
	return json_pack("{s:s,s:s,s:{s:o}}", "ph", "M", "name", name, "args", key, value);
}

static json_t *describe(const struct trace *trace, const struct tc_band *band,
			enum tc_band_kind kind)
{
	double length = tc_seconds_between(band->from, band->to) * trace->per_second;

	return json_pack("{s:s,s:s,s:f,s:o,s:{s:s,s:s,s:I,s:f}}", "ph", length > 0 ? "X" : "i",
			 "name", tc_words_band(band, kind).text, "ts",
			 tc_seconds_between(trace->start, band->from) * trace->per_second,
			 length > 0 ? "dur" : "s",
			 length > 0 ? json_real(length) : json_string("t"), "args", "from",
			 tc_moment_format(band->from).text, "to", tc_moment_format(band->to).text,
			 "count", (json_int_t)band->count, "real_seconds", band->real_seconds);
}

static void add_lane(struct trace *trace, size_t index, const struct tc_chart_lane *lane)
{
	static const char *const tracks[TC_BAND_KINDS] = { "wake-ups", "coalesced",
							   "held the clock up" };

	add(trace, index, 0,
	    metadata("process_name", "name", tc_json_text(tc_words_lane(lane->json).text)));
	add(trace, index, 0,
	    metadata("process_sort_index", "sort_index", json_integer((json_int_t)index)));
	for (int kind = 0; kind < TC_BAND_KINDS; kind++) {
		const struct tc_bands *bands = &lane->of[kind];

		if (bands->count > 0)
			add(trace, index, kind,
			    metadata("thread_name", "name", json_string(tracks[kind])));
		/* A track's slices may not overlap. */
		for (size_t i = 0; i < bands->count;) {
			struct tc_band band = tc_bands_take(bands, &i, tc_bands_are_near, 0);

			add(trace, index, kind, describe(trace, &band, (enum tc_band_kind)kind));
		}
	}
}

void tc_trace_events_write(const struct tc_chart *chart, FILE *out)
{
	bool is_scaled = tc_seconds_between(chart->from, chart->to) > LONGEST;
	struct trace trace = { json_array(), chart->from, is_scaled ? 1e3 : 1e6 };

	for (size_t i = 0; i < chart->lane_count; i++)
		add_lane(&trace, i, &chart->lanes[i]);

	json_t *file = json_pack("{s:o,s:{s:O?,s:s,s:s,s:s}}", "traceEvents", trace.events,
				 "otherData", "clock", json_object_get(chart->json, "name"), "from",
				 tc_moment_format(chart->from).text, "to",
				 tc_moment_format(chart->to).text, "unit", is_scaled ? "ms" : "us");
	json_dumpf(file, out, JSON_COMPACT | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(15));
	fputc('\n', out);
	json_decref(file);
}

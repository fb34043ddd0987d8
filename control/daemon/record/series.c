#include "daemon/record/series.h"

#include <stdlib.h>

#include "daemon/base/json_time.h"

static bool absorb(struct tc_span *into, const struct tc_span *span, tc_time grain)
{
	tc_time from = tc_min(into->from, span->from), to = tc_max(into->to, span->to);

	if (tc_before(grain, tc_sub(to, from)))
		return false;
	*into = (struct tc_span){ from, to, into->count + span->count,
				  into->real_nanos + span->real_nanos };
	return true;
}

static int earlier(const void *a, const void *b)
{
	const struct tc_span *first = a, *second = b;

	return tc_before(second->from, first->from) - tc_before(first->from, second->from);
}

static void sort(struct tc_series *series)
{
	if (series->spans.count > 1)
		qsort(series->spans.at, series->spans.count, sizeof(struct tc_span), earlier);
}

static void make_room(struct tc_series *series)
{
	struct tc_span *spans = series->spans.at;

	sort(series);
	while (series->spans.count > TC_MOST_SPANS * 7 / 8) {
		size_t last = 0;

		series->grain = tc_add(tc_scale(series->grain, 1.25), tc_nanos(1));
		for (size_t i = 1; i < series->spans.count; i++)
			if (!absorb(&spans[last], &spans[i], series->grain))
				spans[++last] = spans[i];
		series->spans.count = last + 1;
	}
}

void tc_series_add(struct tc_series *series, const struct tc_span *span)
{
	size_t count = series->spans.count;

	if (count > 0 && absorb(&series->spans.at[count - 1], span, series->grain))
		return;
	if (count == TC_MOST_SPANS)
		make_room(series);
	TC_ARRAY_APPEND(series->spans, *span);
}

json_t *tc_series_report(struct tc_series *series)
{
	json_t *list = json_array();

	sort(series);
	for (size_t i = 0; i < series->spans.count; i++) {
		const struct tc_span *span = &series->spans.at[i];

		json_array_append_new(
			list, json_pack("{s:o,s:o,s:I,s:f}", "from", tc_json_time(span->from), "to",
					tc_json_time(span->to), "count", (json_int_t)span->count,
					"real_seconds", (double)span->real_nanos / 1e9));
	}
	return list;
}

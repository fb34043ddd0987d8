#include "cli/slow_advance.h"

#include "command/shorthand.h"
#include "timeline/words.h"

#define SLOW_SECONDS 2
#define MOST_SHOWN 5
#define LEAST_SHARE 0.02

static void show_cost(json_t *lane)
{
	const struct tc_band wakeups = { .count = tc_number_at(lane, "wakeups") };
	const struct tc_band held = { .real_seconds = tc_real_at(lane, "held_seconds") };
	double cost = tc_real_at(lane, "real_seconds");

	fprintf(stderr, "  %7s  %s: %s", tc_words_roughly(cost).text, tc_words_lane(lane).text,
		tc_words_band(&wakeups, TC_BAND_EXACT).text);
	if (held.real_seconds > cost / 10) {
		fprintf(stderr, "; %s", tc_words_band(&held, TC_BAND_HELD).text);
		if (json_object_get(lane, "peer"))
			fprintf(stderr, ", awaiting %s", tc_shown(lane, "peer").text);
	}
	fputc('\n', stderr);
}

void tc_slow_advance_explain(json_t *move)
{
	json_t *costs = json_object_get(move, "costs"), *lane;
	double total = 0;
	size_t i;

	json_array_foreach(costs, i, lane)
		total += tc_real_at(lane, "real_seconds");
	if (total < SLOW_SECONDS)
		return;
	fflush(stdout);
	fprintf(stderr, "tcctl: the advance took %s; these programs cost most:\n",
		tc_words_roughly(tc_real_at(move, "real_seconds")).text);
	json_array_foreach(costs, i, lane)
		if (i < MOST_SHOWN && tc_real_at(lane, "real_seconds") >= total * LEAST_SHARE)
			show_cost(lane);
}

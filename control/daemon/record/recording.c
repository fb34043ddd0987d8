#include "daemon/record/recording.h"

#include <stdlib.h>
#include <string.h>

#include "text/printable.h"

struct tc_lane {
	struct tc_program program; /* a pid of zero stands for all that have the name */
	bool of_others;
	char peer[64];
	struct tally {
		int64_t count, real_nanos, uncharged;
		struct tc_series series;
	} of[TC_RECORD_KINDS];
};

static int64_t cost_of(const struct tc_lane *lane)
{
	return lane->of[TC_WOKEN_EXACTLY].real_nanos + lane->of[TC_WOKEN_COALESCED].real_nanos +
	       lane->of[TC_HELD_UP].real_nanos;
}

static bool has_name(const struct tc_lane *lane, const struct tc_program *program)
{
	return memcmp(lane->program.name, program->name, sizeof(program->name)) == 0 &&
	       !lane->of_others;
}

static bool is_for(const struct tc_lane *lane, const struct tc_program *program)
{
	return (lane->program.pid == program->pid || !lane->program.pid) && has_name(lane, program);
}

/* The last lane takes the place of the one that goes, which may move `into`. */
static void fold(struct tc_recording *recording, struct tc_lane *lane, struct tc_lane *into)
{
	for (size_t kind = 0; kind < TC_RECORD_KINDS; kind++) {
		struct tally *from = &lane->of[kind], *to = &into->of[kind];

		to->count += from->count;
		to->real_nanos += from->real_nanos;
		to->uncharged += from->uncharged;
		for (size_t i = 0; i < from->series.spans.count; i++)
			tc_series_add(&to->series, &from->series.spans.at[i]);
		free(from->series.spans.at);
	}
	if (!*into->peer)
		memcpy(into->peer, lane->peer, sizeof(lane->peer));
	*lane = recording->lanes.at[--recording->lanes.count];
}

/* Returns the one lane that they then share, or NULL if they are still few. */
static struct tc_lane *fold_namesakes(struct tc_recording *recording,
				      const struct tc_program *program)
{
	struct tc_lane *namesakes[TC_MOST_NAMESAKES];
	size_t count = 0;

	for (size_t i = 0; i < recording->lanes.count && count < TC_MOST_NAMESAKES; i++)
		if (has_name(&recording->lanes.at[i], program))
			namesakes[count++] = &recording->lanes.at[i];
	if (count < TC_MOST_NAMESAKES)
		return NULL;
	while (--count > 0)
		fold(recording, namesakes[count], namesakes[0]);
	namesakes[0]->program.pid = 0;
	return namesakes[0];
}

/* The first time, the cheapest only becomes the lane of the others. */
static void fold_cheapest(struct tc_recording *recording)
{
	struct tc_lane *cheapest = NULL, *others = NULL;

	for (size_t i = 0; i < recording->lanes.count; i++) {
		struct tc_lane *lane = &recording->lanes.at[i];

		if (lane->of_others)
			others = lane;
		else if (!cheapest || cost_of(lane) < cost_of(cheapest))
			cheapest = lane;
	}
	if (cheapest && others)
		fold(recording, cheapest, others);
	else if (cheapest)
		cheapest->of_others = true;
}

static struct tc_lane *add_lane(struct tc_recording *recording, const struct tc_program *program)
{
	struct tc_lane *shared = fold_namesakes(recording, program);

	if (shared)
		return shared;
	while (recording->lanes.count == TC_MOST_LANES)
		fold_cheapest(recording);
	TC_ARRAY_APPEND(recording->lanes, (struct tc_lane){ .program = *program });
	return &recording->lanes.at[recording->lanes.count - 1];
}

static struct tc_lane *lane_for(struct tc_recording *recording, const struct tc_program *program)
{
	struct tc_lane *lanes = recording->lanes.at;

	if (recording->latest < recording->lanes.count &&
	    is_for(&lanes[recording->latest], program))
		return &lanes[recording->latest];
	for (recording->latest = 0; recording->latest < recording->lanes.count; recording->latest++)
		if (is_for(&lanes[recording->latest], program))
			return &lanes[recording->latest];
	return add_lane(recording, program);
}

void tc_recording_add(struct tc_recording *recording, const struct tc_record *record)
{
	struct tc_lane *lane = lane_for(recording, &record->program);
	struct tally *tally = &lane->of[record->kind];

	tally->count += record->span.count;
	tally->real_nanos += record->span.real_nanos;
	if (record->cost_follows) {
		tally->uncharged += record->span.count;
		recording->uncharged += record->span.count;
	}
	if (record->peer)
		tc_printable(record->peer, lane->peer, sizeof(lane->peer));
	if (recording->keeps_spans)
		tc_series_add(&tally->series, &record->span);
}

void tc_recording_charge(struct tc_recording *recording, int64_t real_nanos)
{
	int64_t each = recording->uncharged > 0 ? real_nanos / recording->uncharged : 0;

	/* Most stops wake one program, so the search begins with the latest. */
	for (size_t i = recording->latest; recording->uncharged > 0; i++) {
		if (i >= recording->lanes.count)
			i = 0;
		for (size_t kind = 0; kind < TC_RECORD_KINDS; kind++) {
			struct tally *tally = &recording->lanes.at[i].of[kind];
			size_t spans = tally->series.spans.count;

			tally->real_nanos += each * tally->uncharged;
			if (spans > 0)
				tally->series.spans.at[spans - 1].real_nanos +=
					each * tally->uncharged;
			recording->uncharged -= tally->uncharged;
			tally->uncharged = 0;
		}
	}
}

static json_t *report_totals(const struct tc_lane *lane)
{
	char name[4 * sizeof(lane->program.name)];
	bool is_one = lane->program.pid && !lane->of_others;

	tc_printable(lane->program.name, name, sizeof(name));
	return json_pack("{s:s?,s:o?,s:I,s:f,s:f,s:s*}", "program", lane->of_others ? NULL : name,
			 "pid", is_one ? json_integer(lane->program.pid) : NULL, "wakeups",
			 (json_int_t)lane->of[TC_WOKEN_EXACTLY].count +
				 lane->of[TC_WOKEN_COALESCED].count,
			 "real_seconds", (double)cost_of(lane) / 1e9, "held_seconds",
			 (double)lane->of[TC_HELD_UP].real_nanos / 1e9, "peer",
			 *lane->peer ? lane->peer : NULL);
}

static int costlier(const void *a, const void *b)
{
	return (cost_of(a) < cost_of(b)) - (cost_of(b) < cost_of(a));
}

json_t *tc_recording_report(struct tc_recording *recording, size_t most)
{
	static const char *const keys[TC_RECORD_KINDS] = { "exact", "coalesced", "held" };
	json_t *list = json_array();

	if (recording->lanes.count > 1)
		qsort(recording->lanes.at, recording->lanes.count, sizeof(struct tc_lane),
		      costlier);
	for (size_t i = 0; i < recording->lanes.count && i < most; i++) {
		struct tc_lane *lane = &recording->lanes.at[i];
		json_t *json = report_totals(lane);

		for (size_t kind = 0; recording->keeps_spans && kind < TC_RECORD_KINDS; kind++)
			json_object_set_new(json, keys[kind],
					    tc_series_report(&lane->of[kind].series));
		json_array_append_new(list, json);
	}
	return list;
}

void tc_recording_clear(struct tc_recording *recording)
{
	for (size_t i = 0; i < recording->lanes.count; i++)
		for (size_t kind = 0; kind < TC_RECORD_KINDS; kind++)
			free(recording->lanes.at[i].of[kind].series.spans.at);
	free(recording->lanes.at);
	*recording = (struct tc_recording){ 0 };
}

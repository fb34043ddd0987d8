#include "faketime/eras.h"

#include <string.h>

#include "clock/faketime_run.h"

/* The head start is shared out, in tenths and in this order, among files that are older than the
 * run, those that came with a later time, and those written in it. Each kind is spread by its
 * distance from the start of the run, from 67 ms to 73 years, so all programs agree on a file. */
enum { OLDER = 6, POSTDATED = 1, WRITTEN = 3, FIRST_AGE_BITS = 26, DOUBLINGS = 35 };

void tc_eras_add(struct tc_eras *eras, struct tc_era era)
{
	if (eras->count == TC_ERAS_MAX)
		memmove(eras->list + 1, eras->list + 2, (--eras->count - 1) * sizeof(era));
	if (eras->count > 0 && era.from < eras->list[eras->count - 1].from)
		era.from = eras->list[eras->count - 1].from;
	eras->list[eras->count++] = era;
}

tc_time tc_eras_head_start(double rate)
{
	return tc_scale(TC_HEAD_START, rate < 1 ? rate : 1);
}

static tc_time reading(const struct tc_era *era, int64_t real)
{
	tc_time run = tc_until(tc_nanos(era->anchor), tc_nanos(real));

	return tc_min(tc_add(era->at, tc_scale(run, era->rate)), TC_END_OF_TIME);
}

static tc_time first_reading(const struct tc_era *era)
{
	return reading(era, era->from);
}

static bool goes_back(const struct tc_era *era)
{
	int64_t began = era->anchor > era->from ? era->anchor : era->from;

	return tc_before(reading(era, began), reading(era - 1, began));
}

static tc_time place_in(tc_time room, int64_t since_start, bool of_the_run)
{
	const int64_t share = tc_to_nanos(room) / (10 * DOUBLINGS);
	const int64_t before = (of_the_run ? OLDER + POSTDATED : OLDER) * share * DOUBLINGS;

	if (since_start < 0)
		return tc_nanos(before -
				tc_squeeze(-since_start, FIRST_AGE_BITS, DOUBLINGS, OLDER * share));
	return tc_nanos(before + tc_squeeze(since_start, FIRST_AGE_BITS, DOUBLINGS,
					    (of_the_run ? WRITTEN : POSTDATED) * share));
}

tc_time tc_eras_show(const struct tc_eras *eras, tc_time stamp, bool of_the_run)
{
	const struct tc_era *first = eras->list, *last = first + eras->count - 1;
	const struct tc_era *own = last, *start = last;
	const int64_t real = tc_to_nanos(stamp);

	while (own > first && real < own->from)
		own--;
	tc_time time = of_the_run ? reading(own, real) : stamp;

	/* Only what came before the clock last went back can be in its future. */
	while (start > first && !goes_back(start))
		start--;
	if (eras->unfaked || (of_the_run && own >= start))
		return time;

	tc_time date = first_reading(start), room = tc_eras_head_start(start->rate);
	/* Behind real time, a file that falls in the head start must take its place there too. */
	bool is_behind = start == last && tc_before(date, tc_nanos(start->from));
	date = tc_sub(date, room);
	if (!tc_before(is_behind ? date : first_reading(last), time))
		return time;

	int64_t since_start = tc_to_nanos(tc_sub(stamp, tc_nanos(first->from)));
	return tc_add(date, place_in(room, since_start < -INT64_MAX ? -INT64_MAX : since_start,
				     of_the_run));
}

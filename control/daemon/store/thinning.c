#include "daemon/store/thinning.h"

/* Whether an era was in force at a real instant that is a multiple of 2^bits nanoseconds. Each such
 * grid is part of the finer ones, so a later run keeps the same eras if it has room for them. */
static bool is_on_grid(const struct tc_era *era, int bits)
{
	return (era[0].from - 1) >> bits != (era[1].from - 1) >> bits;
}

/* Picks from the first `count` eras, which another follows. Returns how many, or more than `most`
 * if they do not fit. */
static uint32_t pick(const struct tc_era *eras, uint32_t count, int bits, struct tc_era *picked,
		     uint32_t most)
{
	uint32_t length = 0;
	bool runs_on = false;

	for (uint32_t i = 0; i < count; i++) {
		bool wanted = i == 0 || is_on_grid(&eras[i], bits);

		/* Without its end, a running era would show times that the clock never reached. */
		if (wanted || runs_on) {
			if (length == most)
				return most + 1;
			picked[length++] = eras[i];
		}
		runs_on = wanted && eras[i].rate != 0;
	}
	return length;
}

static void warn_readers(struct tc_history *history, uint16_t steps)
{
	history->rewrites += steps;
	atomic_thread_fence(memory_order_seq_cst);
}

void tc_thinning_run(struct tc_history *history)
{
	const uint32_t count = history->count, spare = tc_history_spare(count);
	const uint32_t whole = spare / 2, most = spare - whole;
	struct tc_era *copy = history->eras + count;
	uint32_t length;
	int bits = 16;

	while ((length = pick(history->eras, count - whole, bits, copy, most)) > most)
		bits++;
	for (uint32_t i = count - whole; i < count; i++)
		copy[length++] = history->eras[i];
	/* Repeating the last era changes nothing, and readers need not be told the length. */
	while (length < spare)
		copy[length++] = history->eras[count - 1];
	warn_readers(history, 1);
	tc_thinning_finish(history);
}

static bool is_repeat(const struct tc_era *era)
{
	return era[0].from == era[-1].from && era[0].anchor == era[-1].anchor &&
	       era[0].rate == era[-1].rate && tc_equal(era[0].at, era[-1].at);
}

void tc_thinning_finish(struct tc_history *history)
{
	const uint32_t spare = tc_history_spare(history->count);
	uint32_t count = history->count;

	if (history->rewrites & 1) {
		const struct tc_era *copy = history->eras + count;

		for (uint32_t i = 0; i < count; i++)
			history->eras[i] = copy[i < spare ? i : spare - 1];
		warn_readers(history, 1);
	}
	while (count > 1 && is_repeat(&history->eras[count - 1]))
		count--;
	history->count = count;
	/* New eras go where a reader with the old count may still be looking. */
	warn_readers(history, 2);
}

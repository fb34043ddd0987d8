#include "faketime/files.h"

#include <string.h>

#include "faketime/notes.h"

struct past {
	struct tc_eras eras;
	const struct tc_steps *steps;
	tc_time step;
};

/* Readers take no lock: they use the copy that the count of changes names. */
static struct past copies[2];
static _Atomic uint32_t changes;
static int64_t run_began; /* as a stamp */
static bool notes_every_time;

void tc_faketime_files_start(bool may_move)
{
	notes_every_time = may_move;
	tc_notes_start();
}

void tc_faketime_files_follow(const struct tc_eras *eras, const struct tc_steps *steps,
			      tc_time step)
{
	struct past *next = &copies[(changes + 1) & 1];

	if (changes == 0)
		run_began = eras->list[0].from;
	/* Pairs with the fence in show_stamp(), for a reader that is still on this copy. */
	atomic_thread_fence(memory_order_release);
	memcpy(&next->eras, eras, tc_eras_size(eras));
	next->steps = steps;
	next->step = step;
	changes++;
}

static tc_time show_stamp(tc_time stamp, bool of_the_run)
{
	uint32_t seen;
	tc_time shown;

	do {
		seen = changes;

		const struct past *past = &copies[seen & 1];
		const struct tc_steps *steps = of_the_run ? past->steps : NULL;
		shown = tc_eras_show(&past->eras, stamp, of_the_run);
		if (steps)
			shown = tc_add(shown,
				       tc_multiply(past->step,
						   tc_steps_before(steps, tc_to_nanos(stamp))));
		atomic_thread_fence(memory_order_acquire);
	} while (changes != seen);
	return shown;
}

static bool is_since_start(tc_time stamp)
{
	return tc_to_nanos(stamp) >= run_began;
}

void tc_faketime_files_show(struct tc_file *file)
{
	const tc_time changed = file->stamps[TC_CHANGED], now = tc_real_time(CLOCK_REALTIME);

	for (size_t i = 0; i < TC_STAMPS; i++) {
		const tc_time stamp = file->stamps[i];

		if (!tc_sane(stamp))
			continue;

		/* No stamp of the kernel's is a write after the last change, or in the future. */
		bool of_the_run = is_since_start(stamp) && !tc_before(now, stamp) &&
				  !(i == TC_MODIFIED && tc_before(changed, stamp));
		/* Setting a time is a change, which the kernel stamps. */
		bool may_be_set = (i == TC_MODIFIED || i == TC_ACCESSED) &&
				  is_since_start(changed) && !tc_equal(stamp, changed);
		tc_time shown = show_stamp(stamp, of_the_run);

		if (!may_be_set || tc_equal(shown, stamp) ||
		    !tc_notes_have_set_time(file->inode, stamp, run_began))
			file->stamps[i] = shown;
	}
}

void tc_faketime_files_note_set(uint64_t inode, tc_time wanted)
{
	if (notes_every_time || is_since_start(wanted) ||
	    !tc_equal(show_stamp(wanted, false), wanted))
		tc_notes_add_set_time(inode, wanted);
}

/* eras.h - what the clock has read during a run under faketime settings, and so what files show.
 * No state, no I/O; safe anywhere. */
#ifndef TC_FAKETIME_ERAS_H
#define TC_FAKETIME_ERAS_H

#include "clock/history.h"

#define TC_ERAS_MAX 64

/* The first era begins with the run. A parent hands them to its children. */
struct tc_eras {
	uint32_t count;
	uint32_t unfaked; /* for now there is no value, or it does not apply */
	struct tc_era list[TC_ERAS_MAX];
};

/* The bytes that are in use. */
static inline size_t tc_eras_size(const struct tc_eras *eras)
{
	return offsetof(struct tc_eras, list) + eras->count * sizeof(struct tc_era);
}

/* When they are too many, the oldest but the first is forgotten. */
void tc_eras_add(struct tc_eras *eras, struct tc_era era);

/* How far past its date a clock of this rate starts: see TC_HEAD_START. */
tc_time tc_eras_head_start(double rate);

/* What one of a file's times shows, unless a program of the run has set it. `of_the_run` says that
 * the kernel stamped it since the first era began. There must be one. */
tc_time tc_eras_show(const struct tc_eras *eras, tc_time stamp, bool of_the_run);

#endif

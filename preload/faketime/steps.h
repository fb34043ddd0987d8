/* steps.h - the count of reads that the programs under one wrapper share, so that a value with a
 * step is one clock for them all. Allocates nothing, and opens no descriptor for good. */
#ifndef TC_FAKETIME_STEPS_H
#define TC_FAKETIME_STEPS_H

#include "clock/faketime_run.h"

/* The wrapper's count, or NULL if there is none within reach. It reads the environment. */
struct tc_steps *tc_steps_find(void);

/* Counts a read, and returns how many came before it. One thread at a time. */
int64_t tc_steps_take(struct tc_steps *steps);

/* How many are known to have been taken when a file got this stamp. Safe anywhere. */
int64_t tc_steps_before(const struct tc_steps *steps, int64_t stamp);

#endif

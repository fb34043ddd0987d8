/* history.h - the files of a clock with --file-times. The kernel stamps files with real time, and
 * the history says what the clock read at each real time. The daemon only ever adds to it. */
#ifndef TC_HISTORY_H
#define TC_HISTORY_H

#include <stdatomic.h>

#include "clock/instant.h"

#define TC_HISTORY_FILE "history"
#define TC_HISTORY_MAGIC UINT32_C(0x53484354) /* "TCHS" */
#define TC_HISTORY_VERSION 1		      /* of both files */
#define TC_HISTORY_MAX (1 << 22)

/* A stretch of real time in which the clock was not moved. Real times are Unix nanoseconds. */
struct tc_era {
	tc_time at;	/* virtual, at the anchor */
	int64_t anchor; /* real */
	int64_t from;	/* files written in this era have this stamp or a later one */
	double rate;
};

/* The file ends after the last era. */
struct tc_history {
	uint32_t magic, version;
	_Atomic uint32_t count;
	uint32_t unused;
	struct tc_era eras[TC_HISTORY_MAX];
};

_Static_assert(sizeof(struct tc_era) == 40, "the history is the same on every target");

/* Times that programs have set, and that only look like the kernel's stamps: a hash table of hashes
 * of an inode and a time, which every program can write. Zero is free. */
#define TC_SET_TIMES_FILE "set-times"

struct tc_set_times {
	_Alignas(8) _Atomic uint64_t hashes[1 << 18];
};

#endif

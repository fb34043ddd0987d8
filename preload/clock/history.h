/* history.h - the files of a clock with file times. The kernel stamps files with real time, and
 * the history says what the clock read at each real time. One writer; readers take no lock. */
#ifndef TC_HISTORY_H
#define TC_HISTORY_H

#include <stdatomic.h>
#include <stddef.h>

#include "clock/hash.h"
#include "clock/instant.h"

#define TC_HISTORY_FILE "history"
#define TC_HISTORY_MAGIC UINT32_C(0x53484354) /* "TCHS" */
/* Of both files. A revision only adds what a reader of the same version can do without: revision 1
 * has at most TC_HISTORY_MAX eras, and a sparse table of set times. */
#define TC_HISTORY_VERSION 1
#define TC_HISTORY_REVISION 1

#define TC_HISTORY_MAX (1 << 17)

/* A stretch of real time in which the clock was not moved. Real times are Unix nanoseconds. */
struct tc_era {
	tc_time at;	/* virtual, at the anchor */
	int64_t anchor; /* real */
	int64_t from;	/* files written in this era have this stamp or a later one */
	double rate;
};

struct tc_history {
	uint32_t magic, version;
	_Atomic uint32_t count;
	uint16_t revision;
	/* Changes whenever eras are about to be overwritten. While it is odd, the true ones are the
	 * tc_history_spare() that follow the last. */
	_Atomic uint16_t rewrites;
	struct tc_era eras[];
};

_Static_assert(sizeof(struct tc_era) == 40 && sizeof(struct tc_history) == 16,
	       "the history is the same on every target");

/* How many eras a history can have. */
static inline uint32_t tc_history_limit(const struct tc_history *history)
{
	return history->revision == 0 ? 1 << 22 : TC_HISTORY_MAX;
}

/* How many more it takes to rewrite a history of `count` eras. */
static inline uint32_t tc_history_spare(uint32_t count)
{
	return (count < TC_HISTORY_MAX ? count : TC_HISTORY_MAX) / 2;
}

/* In bytes, for so many eras. */
static inline size_t tc_history_size(uint32_t count)
{
	return sizeof(struct tc_history) + count * sizeof(struct tc_era);
}

/* The same, with room to rewrite them. */
static inline size_t tc_history_room(uint32_t count)
{
	return tc_history_size(count + tc_history_spare(count));
}

/* How much of a newly opened file to map: all that it may grow to. Returns zero if it is damaged
 * or of another version. */
size_t tc_history_extent(int fd);

/* The time that a stamp shows, if it is not from before the history began. While the clock is
 * frozen, later stamps show later times, by less than a millisecond in all. */
bool tc_history_show(const struct tc_history *history, int64_t stamp, tc_time *shown);

/* Fits an age (>= 0) into doublings * share, in order: the first 2^first_bits get one share, and so
 * does each doubling from there. */
int64_t tc_squeeze(int64_t age, int first_bits, int doublings, int64_t share);

/* Keeps a frozen era from showing earlier times than the one before it came to, as it would after
 * a move of under a millisecond. */
void tc_era_follow(struct tc_era *era, const struct tc_era *before);

/* Times that programs have set, and that only look like the kernel's stamps: a hash table of hashes
 * of an inode and a time, which every program can write. Zero is free. */
#define TC_SET_TIMES_FILE "set-times"

static inline uint64_t tc_set_time_hash(uint64_t inode, tc_time time)
{
	const int64_t key[] = { (int64_t)inode, time.sec, time.nsec };

	return tc_hash(key, sizeof(key)) | 1;
}

enum { TC_SET_TIMES = 1 << 18, TC_SET_TIMES_PER_BLOCK = 4096 / sizeof(uint64_t) };

struct tc_set_times {
	_Alignas(8) _Atomic uint64_t hashes[TC_SET_TIMES];
	/* Since revision 1, the blocks that are no holes. Even reading a hole takes up room. */
	_Atomic uint8_t in_use[TC_SET_TIMES / TC_SET_TIMES_PER_BLOCK];
};

#endif

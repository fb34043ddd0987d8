#include "engine/file_times.h"

#include <fcntl.h>

#include "clock/hash.h"
#include "clock/history.h"
#include "engine/attach.h"
#include "engine/memory.h"
#include "engine/start.h"

/* How far from its own place in the table a hash may be. */
enum { REACH = 64 };

static uint64_t hash_of(uint64_t inode, tc_time time)
{
	const int64_t key[] = { (int64_t)inode, time.sec, time.nsec };

	return tc_hash(key, sizeof(key)) | 1;
}

/* The place that has the hash or would take it. In a full table that is another's. */
static _Atomic uint64_t *place_of(struct tc_set_times *set, uint64_t hash)
{
	const size_t size = TC_LENGTH(set->hashes), own = (size_t)(hash >> 24) % size;

	for (size_t i = 0; i < REACH; i++) {
		_Atomic uint64_t *place = &set->hashes[(own + i) % size];

		if (*place == hash || *place == 0)
			return place;
	}
	return &set->hashes[own];
}

/* The last one that began at or before a stamp, or NULL. */
static const struct tc_era *era_of(const struct tc_history *history, tc_time stamp)
{
	uint32_t low = 0, high = history->count;
	int64_t nanos = tc_to_nanos(stamp);

	while (low < high) {
		uint32_t middle = low + (high - low) / 2;

		if (history->eras[middle].from <= nanos)
			low = middle + 1;
		else
			high = middle;
	}
	return low > 0 ? &history->eras[low - 1] : NULL;
}

static void show(const struct tc_clock *clock, struct tc_file *file)
{
	tc_time changed = file->stamps[TC_CHANGED], now = tc_real_time(CLOCK_REALTIME);

	for (size_t i = 0; i < TC_STAMPS; i++) {
		tc_time stamp = file->stamps[i];
		const struct tc_era *era = era_of(clock->history, stamp);

		/* No stamp of the kernel's is in the future, or a write after the last change. */
		if (!era || tc_before(i == TC_MODIFIED ? tc_min(changed, now) : now, stamp))
			continue;

		uint64_t hash = hash_of(file->inode, stamp);
		if ((i == TC_MODIFIED || i == TC_ACCESSED) &&
		    *place_of(clock->set_times, hash) == hash)
			continue;
		tc_time run = tc_until(tc_nanos(era->anchor), stamp);
		file->stamps[i] = tc_add(era->at, tc_scale(run, era->rate));
	}
}

/* The file gets the very time that was asked for, which is what it should keep after the test. */
static tc_time store(const struct tc_clock *clock, uint64_t inode, tc_time wanted)
{
	uint64_t hash = hash_of(inode, wanted);

	while (era_of(clock->history, wanted)) {
		_Atomic uint64_t *place = place_of(clock->set_times, hash);
		uint64_t old = *place;

		/* Look again if another process has just taken a free place. */
		if (place == place_of(clock->set_times, hash) &&
		    atomic_compare_exchange_strong(place, &old, hash))
			break;
	}
	return wanted;
}

static bool is_usable(int dir, const struct tc_history *history)
{
	const uint64_t count = history->count;
	struct tc_file_facts facts;

	return history->magic == TC_HISTORY_MAGIC && history->version == TC_HISTORY_VERSION &&
	       count <= TC_HISTORY_MAX && tc_sys_describe(dir, TC_HISTORY_FILE, &facts) == 0 &&
	       facts.size >= offsetof(struct tc_history, eras) + count * sizeof(struct tc_era);
}

/* All that it may grow to, so that it need never be mapped again. */
static const struct tc_history *map_history(int dir)
{
	struct tc_file_facts facts;
	struct tc_history *history = NULL;

	int fd = tc_sys_open(dir, TC_HISTORY_FILE, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
	if (fd < 0)
		return NULL;
	if (tc_sys_describe(fd, "", &facts) == 0 && facts.size > 0)
		history = tc_memory_map(sizeof(*history), PROT_READ, MAP_SHARED, fd);
	tc_sys_close(fd);
	if (history && is_usable(dir, history))
		return history;
	tc_memory_unmap(history, sizeof(*history));
	return NULL;
}

void tc_file_times_open(struct tc_clock *clock, int dir)
{
	static const struct tc_file_rules rules = { show, store };
	void *set_times = NULL;

	if (!clock->page->file_times)
		return;
	clock->history = map_history(dir);
	if (clock->history && tc_attach_map(dir, TC_SET_TIMES_FILE, true,
					    sizeof(struct tc_set_times), &set_times) == 0) {
		clock->set_times = set_times;
		clock->file_rules = &rules;
		return;
	}
	tc_warn("the history of clock '", clock->name,
		"' is damaged, or from another version of testclock; ", tc_program_name(),
		" sees files' real times", NULL);
	tc_exit_if_strict();
}

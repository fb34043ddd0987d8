#include "engine/file_times.h"

#include <fcntl.h>

#include "clock/history.h"
#include "clock/room.h"
#include "engine/attach.h"
#include "engine/memory.h"
#include "engine/program.h"

/* How far from its own place in the table a hash may be. */
enum { MOST_PROBES = 64 };

static bool is_hole(const struct tc_clock *clock, size_t place)
{
	return clock->history->revision > 0 &&
	       !clock->set_times->in_use[place / TC_SET_TIMES_PER_BLOCK];
}

static uint64_t hash_at(const struct tc_clock *clock, size_t place)
{
	return is_hole(clock, place) ? 0 : clock->set_times->hashes[place];
}

/* The place that has the hash or would take it. In a full table that is another's. */
static size_t place_of(const struct tc_clock *clock, uint64_t hash)
{
	const size_t own = (size_t)(hash >> 24) % TC_SET_TIMES;

	for (size_t i = 0; i < MOST_PROBES; i++) {
		size_t place = (own + i) % TC_SET_TIMES;
		uint64_t found = hash_at(clock, place);

		if (found == hash || found == 0)
			return place;
	}
	return own;
}

static bool was_set(const struct tc_clock *clock, uint64_t inode, tc_time stamp)
{
	uint64_t hash = tc_set_time_hash(inode, stamp);

	return hash_at(clock, place_of(clock, hash)) == hash;
}

static bool is_from_before(const struct tc_clock *clock, tc_time stamp)
{
	return tc_to_nanos(stamp) < clock->history->eras[0].from;
}

static void show(const struct tc_clock *clock, struct tc_file *file)
{
	const tc_time changed = file->stamps[TC_CHANGED];

	for (size_t i = 0; i < TC_STAMPS; i++) {
		tc_time stamp = file->stamps[i];

		/* No stamp of the kernel's is a write after the last change, or in the future. */
		if (is_from_before(clock, stamp) ||
		    (i == TC_MODIFIED && tc_before(changed, stamp)) ||
		    tc_before(tc_real_time(CLOCK_REALTIME), stamp) ||
		    ((i == TC_MODIFIED || i == TC_ACCESSED) && was_set(clock, file->inode, stamp)))
			continue;
		tc_history_show(clock->history, tc_to_nanos(stamp), &file->stamps[i]);
	}
}

static void note_set(const struct tc_clock *clock, uint64_t inode, tc_time wanted)
{
	uint64_t hash = tc_set_time_hash(inode, wanted);

	while (!is_from_before(clock, wanted)) {
		size_t place = place_of(clock, hash);
		_Atomic uint64_t *entry = &clock->set_times->hashes[place];

		if (is_hole(clock, place)) {
			if (!tc_room_for(entry))
				break;
			clock->set_times->in_use[place / TC_SET_TIMES_PER_BLOCK] = true;
		}

		/* Look again if another process has just taken a free place. */
		uint64_t old = *entry;
		if (place == place_of(clock, hash) &&
		    atomic_compare_exchange_strong(entry, &old, hash))
			break;
	}
}

static const struct tc_history *map_history(int dir)
{
	int fd = tc_sys_open(dir, TC_HISTORY_FILE, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
	if (fd < 0)
		return NULL;

	size_t size = tc_history_extent(fd);
	const struct tc_history *history =
		size ? tc_memory_map(size, PROT_READ, MAP_SHARED, fd) : NULL;
	tc_sys_close(fd);
	return history;
}

static size_t size_of_set_times(const struct tc_history *history)
{
	return history->revision > 0 ? sizeof(struct tc_set_times)
				     : offsetof(struct tc_set_times, in_use);
}

/* Whoever can write the table can write these. A program that does without it keeps its own. */
static struct tc_set_times *map_set_times(const struct tc_clock *clock, int dir)
{
	size_t size = size_of_set_times(clock->history);
	void *set_times = NULL;

	if (!clock->table)
		return tc_memory_private(size);
	tc_attach_map(dir, TC_SET_TIMES_FILE, true, size, &set_times);
	return set_times;
}

void tc_file_times_open(struct tc_clock *clock, int dir)
{
	static const struct tc_file_rules rules = { show, note_set };

	if (!clock->page->file_times)
		return;
	clock->history = map_history(dir);
	if (clock->history && (clock->set_times = map_set_times(clock, dir))) {
		clock->file_rules = &rules;
		return;
	}
	tc_warn("the history of clock '", clock->name,
		"' is damaged, or from another version of testclock; ", tc_program_name(),
		" sees files' real times", NULL);
	tc_exit_if_strict();
}

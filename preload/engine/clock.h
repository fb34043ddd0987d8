/* clock.h - a clock as one process sees it, and which clock a thread is on.
 * All of it is safe in a signal handler, inside malloc and before the constructor. */
#ifndef TC_CLOCK_H
#define TC_CLOCK_H

#include <sys/types.h>

#include "clock/place.h"
#include "clock/statx.h"
#include "clock/table.h"
#include "engine/real.h"

struct tc_clock;

struct tc_file {
	uint64_t inode;
	tc_time stamps[TC_STAMPS];
};

struct tc_file_rules {
	/* Turns the times that the kernel has into those that the program should see. */
	void (*show)(const struct tc_clock *clock, struct tc_file *file);
	/* Is told of a time that a program is about to give a file, which must read back so. */
	void (*note_set)(const struct tc_clock *clock, uint64_t inode, tc_time wanted);
};

struct tc_clock {
	const struct tc_page *page;
	/* How far grace has moved this process's monotonic time past the page's, in nanoseconds. */
	_Alignas(8) _Atomic int64_t drift;

	/* A clock with no daemon has no table, and keeps its own page up to date. It is read
	 * through read(). A wait calls reload_for_wait(), which returns the real instant by which
	 * to call it again. */
	tc_time (*read)(enum tc_line_id line);
	tc_time (*reload_for_wait)(void);
	bool real_monotonic; /* the monotonic clocks, and deadlines on them, are left alone */

	const struct tc_file_rules *file_rules; /* NULL leaves files' times real */
	const struct tc_history *history;
	struct tc_set_times *set_times;

	const struct tc_profiles *profiles; /* or NULL */

	struct tc_table *table;
	struct tc_member *_Atomic member; /* see member.h */
	uint32_t member_id;
	uint64_t member_proof;
	pid_t pid;
	_Atomic bool has_slots;
	char name[TC_NAME_MAX + 1];
	char path[PATH_MAX]; /* empty unless it is a named clock */
};

struct tc_thread {
	/* The clock it is on: NULL on real time, and before it has first asked. */
	struct tc_clock *clock;
	struct tc_clock *bound; /* by testclock.h, in place of the process's clock */
	const char *role;	/* what profiles take for its name, or NULL */
	unsigned live_depth;
	uint32_t monotonic_reads; /* since it last blocked */
	tc_time last_wait;	  /* its length, when it last blocked */
	tc_time line_last_read;	  /* monotonic time, without the drift */
	tc_time polling_since;	  /* real */
	int64_t drift_last_read;
};

extern TC_THREAD_LOCAL struct tc_thread tc_thread;

struct tc_clock *tc_clock_of_thread(void);

/* The calling thread's clock, or NULL if it is on real time. */
static inline struct tc_clock *tc_clock_here(void)
{
	return __builtin_expect(tc_thread.clock != NULL, 1) ? tc_thread.clock
							    : tc_clock_of_thread();
}

/* The engine's one call upwards: startup/ defines it, and sets the two variables. The linker binds
 * it, since the clock may be read before any constructor could set a pointer. */
void tc_hook_choose_clock(void);
extern struct tc_clock *_Atomic tc_process_clock;
extern _Atomic bool tc_process_clock_chosen;

/* The clock of the process as a whole, whatever the thread has chosen; or NULL. */
struct tc_clock *tc_clock_of_process(void);

/* The thread's clock, even during a stretch of real time; or NULL. */
static inline struct tc_clock *tc_clock_assigned(void)
{
	return tc_thread.bound ? tc_thread.bound : tc_clock_of_process();
}

/* The clock if it governs this clock id, else NULL. CPU-time clocks stay real. */
struct tc_clock *tc_clock_for(clockid_t id);

static inline bool tc_is_wall_id(clockid_t id)
{
	return id == CLOCK_REALTIME || id == CLOCK_REALTIME_COARSE || id == CLOCK_REALTIME_ALARM ||
	       id == CLOCK_TAI;
}

/* What a clock id reads, less what its line does. */
tc_time tc_clock_offset(const struct tc_clock *clock, clockid_t id);

static inline tc_time tc_clock_line(const struct tc_clock *clock, enum tc_line_id line)
{
	if (__builtin_expect(clock->read != NULL, 0))
		return clock->read(line);
	return tc_page_read(clock->page, line);
}

/* Whether the daemon has yet to be told of a read of the date. */
static inline bool tc_read_needs_report(const struct tc_clock *clock)
{
	const struct tc_member *member = atomic_load_explicit(&clock->member, memory_order_relaxed);

	return member &&
	       (!(atomic_load_explicit(&member->activity, memory_order_relaxed) &
		  TC_READ_THE_DATE) ||
		atomic_load_explicit(&clock->table->reads_to_count, memory_order_relaxed));
}

/* Neither touches thread-local data. */
void tc_note_date_read(const struct tc_clock *clock);
void tc_note_monotonic_read(const struct tc_clock *clock);

/* Tells the daemon that the calling thread writes, sends, signals or starts something. */
void tc_note_action(void);
void tc_note_action_on(const struct tc_clock *clock); /* touches no thread-local data */

/* Before a signal is sent to one thread, which the daemon may be taking no notice of. It touches no
 * thread-local data. */
void tc_note_thread_signal(void);

/* The date, for the program. */
static inline tc_time tc_clock_wall(const struct tc_clock *clock)
{
	if (__builtin_expect(tc_read_needs_report(clock), 0))
		tc_note_date_read(clock);
	return tc_clock_line(clock, TC_WALL);
}

/* Reads an id for which tc_clock_for() gave this clock. */
tc_time tc_clock_read(struct tc_clock *clock, clockid_t id);

/* Moves this process's monotonic time on, if its drift is less than this. */
void tc_clock_raise_drift(struct tc_clock *clock, int64_t drift);

#endif

/* waiters.h - the daemon's checked copy of the table's slots, and the waking of them. */
#ifndef TC_WAITERS_H
#define TC_WAITERS_H

#include "daemon/plan/planner.h"
#include "daemon/store/page_writer.h"
#include "daemon/watch/replies.h"

struct tc_waiter {
	struct tc_schedule schedule; /* first, so that a schedule leads back here */
	struct tc_waiters *set;
	struct tc_slot *slot;
	struct tc_wait_record record;
	uint32_t owner, token, state;
	struct {
		pid_t pid, tid; /* if pid is set, the thread that idle.c knows is in this wait */
	} marked;
	uint64_t times_read;
	int32_t suspect_since;
	bool woken;	   /* at its deadline, and not just to look at the clock again */
	bool linked;	   /* scratch, for a sweep */
	tc_time seen_real; /* when this wait was first read */
	tc_time seen_left; /* how long it then had to go */
};

/* Follows the waits as they begin and end. Zeroed, it is nobody. */
struct tc_waiter_hooks {
	void (*on_change)(void *context, struct tc_waiter *waiter);
	/* Just before its slot passes to another. */
	void (*on_retire)(void *context, struct tc_waiter *waiter);
	void *context;
};

struct tc_waiters {
	const struct tc_store *store;
	const struct tc_page_writer *page;
	struct tc_members *members;
	struct tc_replies *replies;
	TC_ARRAY(struct tc_waiter *) by_slot; /* a waiter itself never moves */
	struct tc_waiter_hooks hooks;
	uint64_t entries_read; /* of either kind, ever */
};

/* Each reads the whole table's entries again: those marked as changed, saying whether there were
 * any; or all, freeing what is dead or damaged. */
bool tc_waiters_take_changes(struct tc_waiters *waiters);
void tc_waiters_sweep(struct tc_waiters *waiters);

/* Every slot that has been in use. */
struct tc_waiter *tc_waiter_next(const struct tc_waiters *waiters, const struct tc_waiter *waiter);
#define TC_EACH_WAITER(waiter, waiters) \
	for (struct tc_waiter * (waiter) = NULL; ((waiter) = tc_waiter_next(waiters, waiter));)

/* Its process's entry, or NULL if that has ended. */
const struct tc_known_member *tc_waiter_member(const struct tc_waiter *waiter);

/* Its process, or NULL if that has ended or cannot be seen. */
struct tc_process *tc_waiter_process(const struct tc_waiter *waiter);

/* `pid`, `tid`, `program` and `call`. */
json_t *tc_waiter_describe(const struct tc_waiter *waiter);

/* Whether it is in a wait that has not been ended, and its process is alive. */
bool tc_waiter_pending(const struct tc_waiter *waiter);

/* Its deadline in wall time, if the lines stay as far apart as they are in `now`. */
tc_time tc_waiter_due(const struct tc_waiter *waiter, const struct tc_timeline *now);

/* Whether its wait is one that also ends in real time. */
bool tc_waiter_graced(const struct tc_waiter *waiter);

/* Whether it is pending, has a deadline that can come, and waits for longer than the grace. */
bool tc_waiter_is_sleeper(const struct tc_waiter *waiter, const struct tc_timeline *now);

/* For one whose deadline has come. Returns false if it cannot be reached, and has to notice for
 * itself. */
bool tc_waiter_wake(struct tc_waiter *waiter);

/* Whether the slot still shows the wait that had this state. */
bool tc_waiter_unmoved(const struct tc_waiter *waiter, uint32_t state);

/* Makes waiters look at the clock again. */
enum tc_whom { TC_WAKE_OVERDUE, TC_WAKE_GRACED_TOO, TC_WAKE_ALL };
void tc_waiters_notify(struct tc_waiters *waiters, enum tc_whom whom);

/* For a new daemon: the last may have died between marking a slot and waking its thread. */
void tc_waiters_start(struct tc_waiters *waiters);

#endif

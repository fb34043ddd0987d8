/* solo.h - a run of stops at which one and the same thread is woken, and wakes nobody.
 *
 * That thread is invited to say in its slot that nothing is ready for it. It then counts as blocked
 * if nobody else has run, so it may spin there. If it also says that it has made no system call,
 * nobody else is read, but for a look now and then in case something has come from outside.
 */
#ifndef TC_WATCH_SOLO_H
#define TC_WATCH_SOLO_H

#include "daemon/watch/idle.h"
#include "daemon/watch/waiters.h"

/* How many stops to let pass before trying something again. It doubles while that fails. */
struct tc_patience {
	unsigned span, left, successes;
};

struct tc_solo {
	struct tc_waiters *waiters;
	struct tc_idle *idle;
	struct tc_waiter *waiter; /* the last that was woken */
	uint32_t token, state;	  /* of its slot, and of the wait that was ended */
	uint32_t invitation;	  /* as last written */
	bool is_awaited;      /* it was woken alone when all was quiet, and has yet to be judged */
	bool made_no_call;    /* at the last stop, and nobody else was looked at */
	uint64_t others_read; /* the table's other entries, when it was woken */
	tc_time woken_at, next_look; /* real */
	struct tc_patience to_invite, to_spin;
};

void tc_solo_start(struct tc_solo *solo, struct tc_waiters *waiters, struct tc_idle *idle);

/* Just before a waiter is woken; `is_first` if all has been quiet until then. */
void tc_solo_note_wake(struct tc_solo *solo, struct tc_waiter *waiter, bool is_first);

/* After the table's changes have been taken. */
enum tc_solo_verdict { TC_SOLO_UNKNOWN, TC_SOLO_AT_WORK, TC_SOLO_IDLE };
enum tc_solo_verdict tc_solo_judge(struct tc_solo *solo);

/* Takes the invitation back. */
void tc_solo_end(struct tc_solo *solo);

#endif

/* table.h - where programs tell the daemon who they are and what they wait for.
 *
 * Every program on a clock can write all of it, so nothing read from it is trusted. A program
 * keeps its own deadlines privately too, and checks that an entry is still its own before use.
 */
#ifndef TC_TABLE_H
#define TC_TABLE_H

#include <signal.h>

#include "clock/page.h"
#include "clock/profile.h"

#define TC_TABLE_MAGIC UINT64_C(0x3130544941574354) /* "TCWAIT01": the last two are the version */

#define TC_SLOTS (1 << 17)
#define TC_MEMBERS TC_SLOTS

/* Makes a thread look at the clock again. It is the kernel's last signal, and SIGRTMAX is one
 * lower in a program on a clock. The value tells it from the same signal sent by anyone else. */
#define TC_WAKE_SIGNAL (_NSIG - 1)
#define TC_WAKE_VALUE 0x7e57c10c

enum tc_member_state {
	TC_MEMBER_UNFINISHED,
	TC_MEMBER_EXPECTED, /* just forked, or about to exec: the daemon should watch it already */
	TC_MEMBER_ATTACHED,
	TC_MEMBER_LEAVING, /* in exec: its slots are void, and a signal could kill the next program
			    */
};

/* The daemon's answer to a process that has introduced itself on the socket. */
enum tc_contact {
	TC_CONTACT_NONE,
	TC_CONTACT_SIGNAL, /* it will be signalled */
	TC_CONTACT_WATCH,  /* it can be watched but not signalled, so it must re-check by itself */
	TC_CONTACT_BLIND,  /* it cannot even be seen, so it must also show that it is alive */
};

/* What a process has done since the daemon last cleared these. */
enum tc_activity { TC_READ_THE_DATE = 1, TC_ACTED = 2 };

/* A process. */
struct tc_member {
	_Atomic uint32_t id; /* zero if free; modulo TC_MEMBERS, its index */
	_Atomic uint32_t state, contact;
	_Atomic uint32_t timer_futex; /* the futex of the thread that fires its timers */
	int32_t pid;
	uint32_t shares_timers;
	uint64_t pid_namespace;		  /* zero if unknown */
	_Alignas(8) _Atomic int64_t skew; /* nanoseconds, for its children to start from */
	_Atomic int64_t heartbeat;	  /* real nanoseconds: its last sign of life */
	tc_time since;			  /* real CLOCK_BOOTTIME: no later process is this one */
	union {
		struct { /* while expected: carried over exec, if alarm_at is not zero */
			tc_time alarm_at, alarm_interval;
		};
		struct { /* once attached */
			_Atomic uint32_t activity;
			_Alignas(8) uint64_t
				proof_address; /* of its private tc_member_proof(), or zero */
		};
	};
	char program[32];
};

/* What only the process with this entry has in its memory, for one that cannot reach the socket. */
static inline uint64_t tc_member_proof(uint32_t id)
{
	return TC_TABLE_MAGIC ^ id;
}

/* The low bits of a slot's state. The rest counts its waits, so that no two look the same. */
enum tc_phase {
	TC_PHASE_IDLE,
	TC_PHASE_WAITING,
	TC_PHASE_WOKEN, /* set by the daemon, which then wakes the waiter in the way it asked for */
	TC_PHASE_MASK = 3,
};

static inline uint32_t tc_with_phase(uint32_t state, enum tc_phase phase)
{
	return (state & ~(uint32_t)TC_PHASE_MASK) | phase;
}

enum tc_wake_method { TC_BY_FUTEX, TC_BY_SIGNAL, TC_BY_TIMER_THREAD, TC_BY_SPINNING };

#define TC_SHARED_OWNER UINT32_C(1) /* no member's id is below TC_MEMBERS */

/* How the last wait of the same thread or timer ended. */
enum tc_last_end {
	TC_AFTER_EVENT,
	TC_AFTER_TIMEOUT,
	TC_REPEATS, /* it timed out at this very instant, and is being made again */
};

/* What a thread that plays a solo says of its wait: see engine/solo.h. */
enum tc_solo_claim {
	TC_NO_CLAIM,
	TC_NOTHING_IS_READY, /* after all that it has done, only another thread could end this wait
			      */
	TC_MADE_NO_CALL, /* that, and it has made no system call since its last wait timed out */
};

#define TC_RECORD_REVISION 1

struct tc_wait_record {
	tc_time deadline; /* on the page's own line, without the process's skew */
	tc_time length;
	int32_t tid;
	uint8_t line, wake_by; /* enum tc_line_id, enum tc_wake_method */
	/* Zero in the first release, which has no traits and does not report its activity. */
	uint8_t revision;
	uint8_t last_end; /* enum tc_last_end */
	char call[32];
	struct tc_traits traits;
	uint8_t claim; /* enum tc_solo_claim */
};

/* A thread or a timer. A timerfd, which processes can share, also has a slot that belongs to
 * TC_SHARED_OWNER and lives as long as some slot links to it. */
struct tc_slot {
	_Atomic uint32_t owner; /* a member's id, or zero if free */
	_Atomic uint32_t state;
	uint32_t token; /* tells one user from the next */
	uint32_t link;	/* a shared slot's index plus one, or zero */
	union {
		struct tc_wait_record record;
		_Alignas(8) char shared[112];
	};
};

/* Which entries have changed since the daemon last looked: a bit each, and a bit for each word. */
struct tc_changes {
	_Atomic uint32_t words[TC_SLOTS / 32 / 32], bits[TC_SLOTS / 32];
};

/* A pool's entries are in use only below `end`, and there is probably a free one at `next`. */
struct tc_pool {
	_Atomic uint32_t end, next;
	struct tc_changes changes;
};

struct tc_table {
	uint64_t magic;
	_Atomic uint32_t serial;
	_Atomic uint32_t has_timerfds; /* so a new program should look for inherited ones */
	struct tc_pool member_pool, slot_pool;
	/* The daemon sets this to learn whether the clock is polled, and reads count it down. */
	_Alignas(64) _Atomic uint32_t reads_to_count;
	/* Counts signals that are sent to one thread, each before it is sent. */
	_Alignas(64) _Atomic uint32_t thread_signals;
	/* The slot that is invited to a solo, as tc_solo_for() gives it; or zero. */
	_Alignas(64) _Atomic uint32_t solo;
	_Alignas(4096) struct tc_member members[TC_MEMBERS];
	struct tc_slot slots[TC_SLOTS];
};

_Static_assert(sizeof(struct tc_member) == 128 && sizeof(struct tc_slot) == 128 &&
		       offsetof(struct tc_table, members) == 36864,
	       "the table is the same on every target");

#define TC_SOLO_SPINS UINT32_C(1) /* in `solo`: the thread should spin, and not block */

static inline uint32_t tc_solo_for(const struct tc_table *table, const struct tc_slot *slot)
{
	return (uint32_t)(slot - table->slots + 1) << 1;
}

static inline uint32_t tc_pool_end(const struct tc_pool *pool)
{
	uint32_t end = pool->end;

	return end < TC_SLOTS ? end : TC_SLOTS;
}

/* Each returns NULL if the table, or the file system that it is on, is full. */
struct tc_member *tc_table_claim_member(struct tc_table *table);
struct tc_slot *tc_table_claim_slot(struct tc_table *table, uint32_t owner);

/* Each does nothing unless the entry still has that id or owner. */
void tc_table_free_member(struct tc_table *table, struct tc_member *member, uint32_t id);
void tc_table_free_slot(struct tc_table *table, struct tc_slot *slot, uint32_t owner);

/* Tell the daemon of a change. These are full barriers: either the daemon sees the entry, or the
 * caller's next look at the page sees what the daemon did without knowing of it. */
void tc_table_touch_member(struct tc_table *table, const struct tc_member *member);
void tc_table_touch_slot(struct tc_table *table, const struct tc_slot *slot);

bool tc_pool_has_changes(const struct tc_pool *pool);

/* Calls visit for each changed entry, and forgets the change. Returns whether there was any. */
bool tc_pool_take_changes(struct tc_pool *pool, void (*visit)(void *context, uint32_t index),
			  void *context);

void tc_futex_notify(_Atomic uint32_t *futex);

/* This process's PID namespace, or zero. */
uint64_t tc_pid_namespace(void);

/* The same; but zero too if /proc shows another, so that its ids are not this process's. */
uint64_t tc_namespace_in_proc(void);

#endif

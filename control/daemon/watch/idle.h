/* idle.h - whether every watched thread is blocked, and none is about to be woken by another. */
#ifndef TC_IDLE_H
#define TC_IDLE_H

#include "clock/table.h"
#include "daemon/watch/processes.h"

struct tc_idle {
	struct tc_processes *processes;
	const struct tc_table *table;
	pid_t soloist; /* a thread that this probe leaves out, or zero */
	bool soloist_made_calls;
	bool is_hurried;	  /* a probe that is going to fail need not find out who is busy */
	uint32_t thread_signals;  /* the table's count, when last read */
	pid_t busy_pid, busy_tid; /* what the last failed probe found at work, or zero */
	bool anyone_ran;	  /* between the last two probes that found all idle */
	bool unexplained_wake;	  /* a thread has run that nobody here woke; its reader clears it */
	bool shows_sleep;  /* the kernel has shown a thread to be off the run queue at least once */
	long newest_id;	   /* when all was last idle, or zero */
	tc_time last_end;  /* of a process, as of then */
	bool had_turnover; /* since then, a process may have begun or ended */
};

/* Reads every thread. It also finds new threads and descendants, and forgets what has ended. */
bool tc_idle_probe(struct tc_idle *idle);

/* The same for all but one thread. It also fails if any of them has run since all was last idle, or
 * if that one may have had a child. */
bool tc_idle_probe_beside(struct tc_idle *idle, pid_t soloist, bool made_no_call);

/* Says that a process, and maybe which thread of it, has been woken or has begun a wait. */
void tc_idle_mark_changed(struct tc_process *process, struct tc_task *task);

#endif

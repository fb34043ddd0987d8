/* idle.h - whether every watched thread is blocked, and none is about to be woken by another. */
#ifndef TC_IDLE_H
#define TC_IDLE_H

#include "daemon/watch/processes.h"

/* One look. It also finds new threads and descendants, and forgets what has ended. */
bool tc_idle_probe(void);

/* Says that a process, and maybe which thread of it, has been woken or has begun a wait. */
void tc_idle_mark_changed(struct tc_process *process, struct tc_task *task);

/* Whether any thread ran between the last two looks that found all idle. */
bool tc_idle_anyone_ran(void);

/* Whether a thread has run that nobody here woke, since this was last asked. */
bool tc_idle_take_unexplained_wake(void);

/* The process that the last failed look found at work, or zero. */
pid_t tc_idle_busy_pid(void);

#endif

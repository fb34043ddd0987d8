/* bystanders.h - which threads a probe need not read, since nothing can have woken them.
 *
 * Only a signal wakes a plain sleeper. A thread on a private futex can also be woken by its own
 * process. The kernel gives a signal for a process to its main thread unless that blocks it, and
 * programs report the signals that they send to one thread. So the main thread speaks for those
 * others that block all that it does.
 */
#ifndef TC_BYSTANDERS_H
#define TC_BYSTANDERS_H

#include "daemon/watch/processes.h"

/* How many of its tasks, from the first, may need reading. */
static inline size_t tc_bystanders_limit(const struct tc_process *process)
{
	if (process->is_hidden)
		return 0;
	if (!process->signals_go_to_main || process->timer_fired)
		return process->tasks.count;
	return process->only_main_is_open && !process->changed ? 1 : process->front;
}

static inline bool tc_bystander_is_spoken_for(const struct tc_process *process,
					      const struct tc_task *task)
{
	const uint64_t passed_on = process->tasks.at[0].blocks;

	return process->signals_go_to_main && task->wakers != TC_ANYONE &&
	       !(passed_on & ~(task->is_mask_read ? task->blocks : 0));
}

static inline bool tc_bystander_is_safe(const struct tc_process *process,
					const struct tc_task *task)
{
	return tc_bystander_is_spoken_for(process, task) && !process->timer_fired &&
	       (task->wakers == TC_NOBODY || !process->changed);
}

/* A thread has run or been woken. NULL is for when any thread may have been sent a signal. */
void tc_bystanders_forget(struct tc_process *process, struct tc_task *task);

/* At the end of a probe. A main thread that has looked at the clock again in its wait blocked every
 * signal meanwhile, so one may have gone to another thread. All are then read again. */
bool tc_bystanders_still_hold(struct tc_process *process);

/* When all is idle, and before the marks of who ran are cleared. It reorders the tasks. */
void tc_bystanders_learn(struct tc_process *process);

#endif

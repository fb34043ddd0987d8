#include "daemon/watch/bystanders.h"

#include <sys/param.h>

/* Asking costs as much as a few probes, so it waits for this many in which the process has not run.
 */
enum { WORTH_ASKING = 4 };

void tc_bystanders_forget(struct tc_process *process, struct tc_task *task)
{
	if (task) {
		task->wakers = TC_ANYONE;
		task->idle_probes = 0;
		task->is_mask_read = false;
		process->front = MAX(process->front, (size_t)(task - process->tasks.at) + 1);
	}
	if (!task || task->tid == process->pid)
		process->signals_go_to_main = false;
	process->only_main_is_open = false;
}

/* A real timeout can wake it too, but one of ours only has it look at the clock. */
static bool is_on_private_futex(struct tc_process *process, struct tc_task *task)
{
	enum tc_proc_call call = tc_proc_blocked_in(process->pid, task->tid);

	process->hides_calls = call == TC_CALL_HIDDEN;
	if (task->in_wait)
		return call == TC_PRIVATE_FUTEX || call == TC_TIMED_PRIVATE_FUTEX;
	return call == TC_PRIVATE_FUTEX &&
	       tc_proc_activity(process->pid, task->tid, &task->activity_fd) == task->activity;
}

/* SIGCHLD goes to the thread that started the child. */
static void learn_of_thread(struct tc_process *process, struct tc_task *task)
{
	if (task->wakers != TC_ANYONE || task->state != 'S' || task->has_had_child)
		return;
	if (task->in_wait && task->wakers_in_wait != TC_ANYONE)
		task->wakers = task->wakers_in_wait;
	else if (!process->changed && !process->hides_calls && task->idle_probes <= WORTH_ASKING &&
		 task->idle_probes++ == WORTH_ASKING && is_on_private_futex(process, task))
		task->wakers = TC_OWN_PROCESS;
	/* A crowd would take the descriptors that are kept open for those who are read. */
	if (task->wakers == TC_NOBODY && !task->woken)
		tc_task_close_files(task);
}

/* A thread that looks at the clock again in a wait of ours blocks every signal for that moment. */
static bool learn_mask(const struct tc_process *process, struct tc_task *task)
{
	if (task->is_mask_read)
		return true;

	task->activity_at_mask = tc_proc_activity(process->pid, task->tid, NULL);
	if (tc_proc_state(process->pid, task->tid, NULL) != 'S')
		return false;
	task->blocks = tc_proc_status(process->pid, task->tid, "SigBlk", 16);
	return task->is_mask_read =
		       tc_proc_activity(process->pid, task->tid, NULL) == task->activity_at_mask;
}

/* The thread's own mask matters only if the main one blocks something. */
static void compare_masks(struct tc_process *process, struct tc_task *task)
{
	struct tc_task *main = &process->tasks.at[0];

	process->signals_go_to_main = learn_mask(process, main);
	if (process->signals_go_to_main && main->blocks)
		learn_mask(process, task);
}

bool tc_bystanders_still_hold(struct tc_process *process)
{
	struct tc_task *main = process->tasks.at;

	if (!process->signals_go_to_main || !main->in_wait ||
	    tc_proc_activity(process->pid, main->tid, &main->activity_fd) == main->activity_at_mask)
		return true;
	tc_bystanders_forget(process, main);
	return false;
}

void tc_bystanders_learn(struct tc_process *process)
{
	if (process->tasks.count < 2 || tc_bystanders_limit(process) < 2 ||
	    !tc_proc_counts_activity())
		return;

	struct tc_task *main = &process->tasks.at[0];
	const bool main_rests = main->state == 'S' && !main->ran && !main->woken;
	process->front = tc_bystanders_limit(process);
	process->only_main_is_open = true;
	for (size_t i = process->front; i-- > 1;) {
		struct tc_task *task = &process->tasks.at[i];

		learn_of_thread(process, task);
		if (task->wakers != TC_ANYONE && main_rests)
			compare_masks(process, task);
		if (!tc_bystander_is_spoken_for(process, task))
			process->only_main_is_open = false;
		else if (task->wakers == TC_NOBODY && !task->ran && !task->woken &&
			 !task->likely_ran)
			tc_task_swap(task, &process->tasks.at[--process->front]);
	}
}

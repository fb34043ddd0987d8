#include "daemon/watch/bystanders.h"

/* Asking costs as much as a few probes, so it waits for this many in which the process has not run.
 */
enum { WORTH_ASKING = 4 };

void tc_bystanders_forget(struct tc_process *process, struct tc_task *task)
{
	if (task) {
		task->wakers = TC_ANYONE;
		task->idle_probes = 0;
	}
	if (!task || task->tid == process->pid)
		process->signals_go_to_main = process->is_mask_read = false;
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

void tc_bystanders_learn(struct tc_process *process)
{
	if (process->tasks.count < 2 || tc_bystanders_limit(process) < 2 ||
	    !tc_proc_counts_activity())
		return;

	struct tc_task *main = &process->tasks.at[0];
	size_t open = 0;
	for (size_t i = 1; i < process->tasks.count; i++) {
		learn_of_thread(process, &process->tasks.at[i]);
		open += process->tasks.at[i].wakers == TC_ANYONE;
	}
	process->only_main_is_open = open == 0;
	if (process->is_mask_read || main->ran || main->woken || open == process->tasks.count - 1)
		return;
	process->is_mask_read = true;
	process->signals_go_to_main =
		main->state == 'S' && tc_proc_status(process->pid, process->pid, "SigBlk", 16) == 0;
}

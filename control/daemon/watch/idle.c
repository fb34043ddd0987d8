/* Threads are read one after another, so one could wake a second that has been read and then
 * block before its own turn. Hence two passes: every thread is blocked, and then none has been on
 * a processor since before the first of them was read. */
#include "daemon/watch/idle.h"

#include "clock/sys.h"

void tc_idle_mark_changed(struct tc_process *process, struct tc_task *task)
{
	/* To the front, so that a probe which is going to fail does so early. */
	if (!process->changed) {
		LIST_REMOVE(process, in_all);
		LIST_INSERT_HEAD(&process->set->all, process, in_all);
	}
	process->changed = true;
	process->read_main_only = false;
	if (task)
		task->likely_ran = true;
}

static bool found_busy(struct tc_idle *idle, struct tc_process *process, struct tc_task *task)
{
	tc_idle_mark_changed(process, task);
	task->ran = true;
	idle->busy_pid = process->pid;
	idle->busy_tid = task->tid;
	return false;
}

/* The process may be freed. */
static bool found_gone(struct tc_process *process, struct tc_task *task)
{
	if (task->tid == process->pid && tc_process_reap(process))
		return false;
	tc_idle_mark_changed(process, NULL);
	process->lost_task = true;
	if (task->tid != process->pid)
		tc_process_drop_task(process, task);
	return false;
}

/* Reads the counter, and says whether it is as it was. */
static bool has_not_run(struct tc_process *process, struct tc_task *task)
{
	uint64_t before = task->activity;

	task->activity = tc_proc_activity(process->pid, task->tid, &task->activity_fd);
	if (task->activity == before)
		return true;
	task->ran = true;
	task->suspect_since = TC_ZERO;
	tc_idle_mark_changed(process, task);
	return false;
}

static bool is_blocked(struct tc_idle *idle, struct tc_process *process, struct tc_task *task)
{
	/* A kernel that counts nothing must not leave a thread at work for ever. */
	const unsigned most_retries = 1000;
	char state = tc_proc_state(process->pid, task->tid, &task->state_fd);

	task->state = state;
	if (state == 'R' || state == 'D' || state == 'X') {
		task->activity_when_running = state == 'R' ? task->activity : 0;
		task->seen_running += task->seen_running < most_retries / 2;
		return found_busy(idle, process, task);
	}
	/* X is a thread that has yet to tell anyone of its end. A main thread stays a zombie for as
	 * long as other threads live. */
	if (state == 'Z' && task->tid == process->pid)
		return !tc_process_reap(process);
	if (state == '\0')
		return found_gone(process, task);

	/* Leaving the processor moves its counter, unless its turn was too short to be counted. */
	if (task->activity == task->activity_when_running && task->seen_running++ < most_retries &&
	    !tc_proc_has_wait_channel(process->pid, task->tid, &task->channel_fd))
		return found_busy(idle, process, task);
	return true;
}

/* Only a signal can wake a plain sleeper, and the kernel gives one that is sent to the process to
 * its main thread, if that blocks none. So until the process itself runs, that thread speaks for
 * all, and a crowd of sleepers costs no more than one. */
static bool only_sleeps(const struct tc_process *process)
{
	return process->tasks.count > 1 && process->sleepers == (long)process->tasks.count - 1;
}

static bool main_thread_is_enough(struct tc_process *process)
{
	const size_t worth_asking = 4;

	return process->tasks.count > worth_asking && only_sleeps(process) &&
	       tc_proc_state(process->pid, process->pid, &process->tasks.at[0].state_fd) == 'S' &&
	       tc_proc_status(process->pid, process->pid, "SigBlk", 16) == 0;
}

static size_t tasks_to_read(const struct tc_process *process)
{
	return process->read_main_only ? 1 : process->tasks.count;
}

/* Any earlier reading of a counter will do to compare with, but a stale one costs another probe. */
static bool take_counters(struct tc_idle *idle, struct tc_process *process)
{
	/* One that is new to us may have had children for a long time. */
	if (process->is_new) {
		tc_process_list_tasks(process);
		process->is_new = false;
		idle->newest_id = 0;
	}
	for (size_t i = 0; i < tasks_to_read(process); i++)
		if (process->tasks.at[i].likely_ran)
			has_not_run(process, &process->tasks.at[i]);
	return true;
}

static bool all_blocked(struct tc_idle *idle, struct tc_process *process)
{
	size_t count = process->tasks.count;

	if (!is_blocked(idle, process, &process->tasks.at[0]))
		return false;
	/* From the end, so that all threads that have ended are dropped in one probe. */
	for (size_t i = tasks_to_read(process); i-- > 1;) {
		size_t before = process->tasks.count;

		if (!is_blocked(idle, process, &process->tasks.at[i]) &&
		    process->tasks.count == before)
			return false;
	}
	return process->tasks.count == count;
}

static void watch_child(pid_t child, void *processes)
{
	if (!tc_process_find(processes, child))
		tc_process_watch(processes, child, TC_NEVER);
}

/* The children of a thread that has ended pass to another. */
static bool has_no_new_tasks(struct tc_idle *idle, struct tc_process *process)
{
	if (!process->changed)
		return true;

	size_t known = idle->processes->count;
	bool found = tc_process_list_tasks(process);
	for (size_t i = 0; i < process->tasks.count; i++)
		if (process->tasks.at[i].ran || process->lost_task)
			tc_proc_each_child(process->pid, process->tasks.at[i].tid, watch_child,
					   idle->processes);
	return !found && idle->processes->count == known;
}

/* A thread can be marked asleep and still have work to do: wait4 stays so while it reaps a child,
 * and may be preempted meanwhile. Only its wait channel shows that it has left the run queue. */
static bool has_left_run_queue(struct tc_idle *idle, struct tc_process *process,
			       struct tc_task *task)
{
	/* The scheduler may keep a sleeping thread queued for a while, but not for this long. */
	tc_time patience = tc_millis(idle->shows_channels ? 500 : 20);

	if (tc_proc_has_wait_channel(process->pid, task->tid, &task->channel_fd))
		return idle->shows_channels = true;
	if (!tc_positive(task->suspect_since))
		task->suspect_since = tc_real_now();
	if (tc_before(tc_real_now(), tc_add(task->suspect_since, patience)) &&
	    tc_proc_may_inspect(process->pid, task->tid))
		return false;
	process->hides_channels =
		!idle->shows_channels || !tc_proc_may_inspect(process->pid, task->tid);
	return true;
}

/* Where there is no wait channel, it is read again, and more often the longer it was at work. */
static bool stays_blocked(struct tc_idle *idle, struct tc_process *process, struct tc_task *task)
{
	unsigned again = task->seen_running < 56 ? 2 + task->seen_running / 4 : 16;

	if (!task->ran || task->in_wait || task->state != 'S')
		return true;
	if (!process->hides_channels && !has_left_run_queue(idle, process, task))
		return found_busy(idle, process, task);
	while (process->hides_channels && again-- > 0)
		if (!is_blocked(idle, process, task))
			return false;
	return true;
}

static bool none_has_run(struct tc_idle *idle, struct tc_process *process)
{
	for (size_t i = 0; i < tasks_to_read(process); i++) {
		struct tc_task *task = &process->tasks.at[i];

		if (!stays_blocked(idle, process, task))
			return false;
		if (!has_not_run(process, task))
			return found_busy(idle, process, task);
	}
	return true;
}

static bool mark_idle(struct tc_idle *idle, struct tc_process *process)
{
	if (!process->changed && !process->tasks.at[0].likely_ran)
		return true;
	for (size_t i = 0; i < process->tasks.count; i++) {
		struct tc_task *task = &process->tasks.at[i];

		idle->anyone_ran |= task->ran;
		if (task->ran && !task->woken && !process->timer_fired)
			idle->unexplained_wake = process->woken_by_other = true;
		task->woken = false;
		task->likely_ran = task->ran;
		task->ran = false;
		task->seen_running = 0;
		task->suspect_since = TC_ZERO;
		task->activity_when_running = 0;
	}
	process->changed = process->lost_task = process->timer_fired = false;
	process->read_main_only = main_thread_is_enough(process);
	return true;
}

static bool for_all(struct tc_idle *idle,
		    bool (*holds)(struct tc_idle *idle, struct tc_process *process))
{
	for (struct tc_process *process = LIST_FIRST(&idle->processes->all); process;
	     process = LIST_NEXT(process, in_all))
		if (!holds(idle, process))
			return false;
	return true;
}

/* Most probes fail where the last one did, so that is tried first. */
static bool last_busy_is_blocked(struct tc_idle *idle)
{
	struct tc_process *process =
		idle->busy_tid ? tc_process_find(idle->processes, idle->busy_pid) : NULL;
	struct tc_task *task = process ? tc_process_task(process, idle->busy_tid, false) : NULL;

	idle->busy_tid = 0;
	if (!task)
		return true;
	has_not_run(process, task);
	return is_blocked(idle, process, task);
}

bool tc_idle_probe(struct tc_idle *idle)
{
	if (!last_busy_is_blocked(idle) || !for_all(idle, take_counters) ||
	    !for_all(idle, all_blocked))
		return false;

	long newest_id = tc_proc_newest_id();
	bool any_born = newest_id <= 0 || newest_id != idle->newest_id;
	/* One that came and went unseen may have woken a thread after that was read. */
	if (any_born && !(for_all(idle, has_no_new_tasks) && for_all(idle, all_blocked)))
		return false;
	if (!for_all(idle, none_has_run))
		return false;

	idle->newest_id = newest_id;
	idle->busy_pid = 0;
	idle->anyone_ran = false;
	return for_all(idle, mark_idle);
}

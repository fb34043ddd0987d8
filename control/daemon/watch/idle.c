/* Threads are read one after another, so one could wake a second that has been read and then
 * block before its own turn. Hence two passes: every thread is blocked, and then none has been on
 * a processor since before the first of them was read. */
#include "daemon/watch/idle.h"

#include "clock/sys.h"
#include "daemon/watch/bystanders.h"

/* How long a parent may be kept from finishing a wait4, where nothing shows whether it has. */
#define TO_REAP tc_millis(20)
/* One that is marked asleep may stay on the run queue for a while, but not for this long. */
#define TO_LEAVE_QUEUE tc_millis(500)

void tc_idle_mark_changed(struct tc_process *process, struct tc_task *task)
{
	/* To the front, so that a probe which is going to fail does so early. */
	if (!process->changed) {
		LIST_REMOVE(process, in_all);
		LIST_INSERT_HEAD(&process->set->all, process, in_all);
	}
	process->changed = true;
	if (!task)
		return;
	task->likely_ran = true;
	tc_bystanders_forget(process, task);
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

/* That is quicker to read than its state, but does not tell a sleep from a wait for the disk. So it
 * serves only for one that slept, and whose counter the second pass will find as it was then. */
static bool is_still_off_run_queue(const struct tc_process *process, struct tc_task *task)
{
	return task->state == 'S' && !task->ran && !task->likely_ran && !task->in_wait &&
	       (task->asleep_fd >= 0 || tc_proc_can_keep_fd()) && !process->hides_sleep &&
	       tc_proc_counts_activity() &&
	       tc_proc_shows_asleep(process->pid, task->tid, &task->asleep_fd);
}

static bool is_blocked(struct tc_idle *idle, struct tc_process *process, struct tc_task *task)
{
	/* A turn that was never counted must not leave a thread at work for ever. */
	const unsigned most_retries = 1000;

	if (is_still_off_run_queue(process, task))
		return true;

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
	if (task->activity == task->activity_when_running && tc_proc_counts_activity() &&
	    task->seen_running++ < most_retries &&
	    !tc_proc_shows_asleep(process->pid, task->tid, &task->asleep_fd))
		return found_busy(idle, process, task);
	return true;
}

/* Reads its CPU time, and says whether that is as it was. */
static bool has_used_no_cpu(struct tc_process *process)
{
	tc_time before = process->cpu_time;

	process->cpu_time = tc_proc_cpu_time(process->pid);
	if (tc_equal(process->cpu_time, before))
		return true;
	process->cpu_time_since = tc_real_now();
	return false;
}

/* Only its CPU time shows what a hidden process does, and the kernel adds that up at each tick. */
static bool hidden_one_is_idle(struct tc_idle *idle, struct tc_process *process)
{
	const tc_time two_ticks = tc_millis(20);

	if (tc_process_reap(process) || !process->is_hidden)
		return false;
	if (has_used_no_cpu(process) &&
	    tc_before(tc_add(process->cpu_time_since, two_ticks), tc_real_now()))
		return true;
	idle->busy_pid = process->pid;
	return false;
}

static bool needs_reading(const struct tc_idle *idle, const struct tc_process *process,
			  const struct tc_task *task)
{
	return task->tid != idle->soloist && !tc_bystander_is_safe(process, task);
}

/* A wait has begun or ended, so the probe would count for nothing. */
static bool is_doomed(const struct tc_idle *idle)
{
	return idle->is_hurried && tc_pool_has_changes(&idle->table->slot_pool);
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
	for (size_t i = 0; i < tc_bystanders_limit(process); i++)
		if (process->tasks.at[i].likely_ran &&
		    needs_reading(idle, process, &process->tasks.at[i]))
			has_not_run(process, &process->tasks.at[i]);
	/* Without counters, any thread may have started another, or a child. */
	if (!tc_proc_counts_activity() && !process->is_hidden) {
		has_used_no_cpu(process);
		process->changed = process->lost_task = true;
	}
	return true;
}

static bool all_blocked(struct tc_idle *idle, struct tc_process *process)
{
	size_t count = process->tasks.count;

	if (process->is_hidden)
		return hidden_one_is_idle(idle, process);
	if (process->pid != idle->soloist && !is_blocked(idle, process, &process->tasks.at[0]))
		return false;
	/* From the end, so that all threads that have ended are dropped in one probe. */
	for (size_t i = tc_bystanders_limit(process); i-- > 1;) {
		size_t before = process->tasks.count;

		if (!needs_reading(idle, process, &process->tasks.at[i]))
			continue;
		if (is_doomed(idle) || (!is_blocked(idle, process, &process->tasks.at[i]) &&
					process->tasks.count == before))
			return false;
	}
	return process->tasks.count == count;
}

static void watch_child(pid_t child, void *processes)
{
	if (!tc_process_find(processes, child))
		tc_process_watch(processes, child, TC_NEVER);
}

/* The children of a thread that has ended pass to the main one, if that lives. */
static bool may_have_new_child(const struct tc_process *process, const struct tc_task *task)
{
	return task->ran || (process->lost_task &&
			     (task->tid == process->pid || process->tasks.at[0].state == 'Z' ||
			      !tc_proc_counts_activity()));
}

static bool has_no_new_tasks(struct tc_idle *idle, struct tc_process *process)
{
	if (!process->changed)
		return true;

	size_t known = idle->processes->count;
	bool found = tc_process_list_tasks(process);
	for (size_t i = 0; i < process->tasks.count; i++) {
		struct tc_task *task = &process->tasks.at[i];

		if (may_have_new_child(process, task) &&
		    tc_proc_each_child(process->pid, task->tid, watch_child, idle->processes))
			task->has_had_child = process->has_had_child = true;
	}
	return !found && idle->processes->count == known;
}

static bool is_suspect_for_less(struct tc_task *task, tc_time span)
{
	if (!tc_positive(task->suspect_since))
		task->suspect_since = tc_real_now();
	return tc_before(tc_real_now(), tc_add(task->suspect_since, span));
}

/* A thread can be marked asleep and still have work to do: wait4 stays so while it reaps a child,
 * and may be preempted meanwhile. So the kernel must also show that it has left the run queue. */
static bool has_left_run_queue(struct tc_idle *idle, struct tc_process *process,
			       struct tc_task *task)
{
	tc_time patience = idle->shows_sleep ? TO_LEAVE_QUEUE : TO_REAP;

	if (tc_proc_shows_asleep(process->pid, task->tid, &task->asleep_fd))
		return idle->shows_sleep = true;
	if (is_suspect_for_less(task, patience) && tc_proc_can_show_asleep(process->pid, task->tid))
		return false;
	process->hides_sleep =
		!idle->shows_sleep || !tc_proc_can_show_asleep(process->pid, task->tid);
	return true;
}

/* One that may have been preempted while it reaped gets time to show it, by running again. */
static tc_time patience_for(const struct tc_idle *idle, enum tc_sleep_verdict verdict)
{
	if (verdict == TC_AT_WORK)
		return TO_LEAVE_QUEUE;
	if (verdict == TC_IN_DOUBT_AFTER_REAPING)
		return tc_min(tc_multiply(TO_REAP, tc_proc_queue_length()), TO_LEAVE_QUEUE);
	return verdict == TC_IN_DOUBT && idle->had_turnover ? TO_REAP : TC_ZERO;
}

/* Where the kernel does not show that it has left the run queue, its switches may. */
static bool switches_show_sleep(struct tc_idle *idle, struct tc_process *process,
				struct tc_task *task)
{
	const tc_time patience =
		patience_for(idle, tc_switches_judge(&task->switches,
						     tc_proc_switches(process->pid, task->tid)));

	if (tc_positive(patience) && is_suspect_for_less(task, patience))
		return false;
	tc_switches_note_asleep(&task->switches);
	return true;
}

/* Where arrivals are not counted, a parent that has only just been woken seems not to have run. */
static bool may_have_run(const struct tc_idle *idle, const struct tc_process *process,
			 const struct tc_task *task)
{
	return task->ran ||
	       (process->has_had_child && !tc_equal(idle->last_end, idle->processes->last_end) &&
		tc_proc_counts_activity() && !tc_proc_counts_arrivals());
}

/* With neither, it is read again, and more often the longer it was at work. */
static bool stays_blocked(struct tc_idle *idle, struct tc_process *process, struct tc_task *task)
{
	unsigned again = task->seen_running < 56 ? 2 + task->seen_running / 4 : 16;

	if (!may_have_run(idle, process, task) || task->in_wait || task->state != 'S')
		return true;
	if (!process->hides_sleep && !has_left_run_queue(idle, process, task))
		return found_busy(idle, process, task);
	if (process->hides_sleep && !switches_show_sleep(idle, process, task))
		return found_busy(idle, process, task);
	while (process->hides_sleep && again-- > 0)
		if (!is_blocked(idle, process, task))
			return false;
	return true;
}

static bool none_has_run(struct tc_idle *idle, struct tc_process *process)
{
	for (size_t i = 0; i < tc_bystanders_limit(process); i++) {
		struct tc_task *task = &process->tasks.at[i];

		/* One that leaves a wait of ours says so in the table, before it can do anything.
		 */
		if (!needs_reading(idle, process, task) ||
		    (task->in_wait && !task->likely_ran && !task->ran))
			continue;
		if (is_doomed(idle) || !stays_blocked(idle, process, task))
			return false;
		if (!has_not_run(process, task) || (idle->soloist && task->ran))
			return found_busy(idle, process, task);
	}
	return tc_proc_counts_activity() ? tc_bystanders_still_hold(process)
					 : has_used_no_cpu(process);
}

static bool mark_idle(struct tc_idle *idle, struct tc_process *process)
{
	tc_bystanders_learn(process);
	if (!process->changed && !process->tasks.at[0].likely_ran)
		return true;
	for (size_t i = 0; i < process->front; i++) {
		struct tc_task *task = &process->tasks.at[i];

		if (task->tid == idle->soloist)
			continue;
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
	if (!task || process->is_hidden || task->tid == idle->soloist)
		return true;
	has_not_run(process, task);
	return is_blocked(idle, process, task);
}

/* CPU time may be too coarse to stand in for them. So all are read a few times more, and a parent
 * gets time to reap its child. */
static bool stays_idle_without_counters(struct tc_idle *idle)
{
	for (int again = 3; again > 0; again--)
		if (!for_all(idle, all_blocked))
			return false;
	return tc_before(tc_add(idle->processes->last_end, TO_REAP), tc_real_now());
}

static bool read_all_threads(struct tc_idle *idle, struct tc_process *process)
{
	(void)idle;
	tc_bystanders_forget(process, NULL);
	return true;
}

/* Returns whether any thread has been sent a signal since the last call. */
static bool take_thread_signals(struct tc_idle *idle)
{
	const uint32_t before = idle->thread_signals;

	idle->thread_signals = idle->table->thread_signals;
	if (idle->thread_signals != before)
		for_all(idle, read_all_threads);
	return idle->thread_signals != before;
}

bool tc_idle_probe_beside(struct tc_idle *idle, pid_t soloist, bool made_no_call)
{
	idle->soloist = soloist;
	idle->soloist_made_calls = !made_no_call;
	idle->is_hurried = true;

	bool is_idle = tc_proc_counts_activity() && tc_idle_probe(idle);
	idle->soloist = 0;
	return is_idle;
}

bool tc_idle_probe(struct tc_idle *idle)
{
	take_thread_signals(idle);
	if (!last_busy_is_blocked(idle) || !for_all(idle, take_counters) ||
	    !for_all(idle, all_blocked))
		return false;

	long newest_id = tc_proc_newest_id();
	bool any_born = newest_id <= 0 || newest_id != idle->newest_id;
	/* One that came and went unseen may have woken a thread after that was read. */
	if (any_born && !(for_all(idle, has_no_new_tasks) && for_all(idle, all_blocked)))
		return false;

	idle->had_turnover = any_born || !tc_equal(idle->last_end, idle->processes->last_end);
	if ((idle->soloist && idle->soloist_made_calls && idle->had_turnover) ||
	    (!tc_proc_counts_activity() && !stays_idle_without_counters(idle)))
		return false;
	if (!for_all(idle, none_has_run) || take_thread_signals(idle))
		return false;

	idle->newest_id = newest_id;
	idle->last_end = idle->processes->last_end;
	idle->busy_pid = 0;
	idle->anyone_ran = idle->soloist;
	return for_all(idle, mark_idle);
}

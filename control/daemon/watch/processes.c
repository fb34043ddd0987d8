#include "daemon/watch/processes.h"

#include <stdlib.h>
#include <sys/param.h>
#include <sys/wait.h>
#include <unistd.h>

#include "clock/table.h"

static struct tc_process_list *bucket_of(struct tc_processes *processes, pid_t pid)
{
	return &processes->buckets[(size_t)pid % TC_LENGTH(processes->buckets)];
}

struct tc_process *tc_process_find(struct tc_processes *processes, pid_t pid)
{
	struct tc_process *process;

	LIST_FOREACH(process, bucket_of(processes, pid), in_bucket)
		if (process->pid == pid)
			break;
	return process;
}

void tc_task_close_files(struct tc_task *task)
{
	tc_proc_close(&task->state_fd);
	tc_proc_close(&task->activity_fd);
	tc_proc_close(&task->asleep_fd);
}

void tc_process_drop_task(struct tc_process *process, struct tc_task *task)
{
	tc_task_close_files(task);
	*task = process->tasks.at[--process->tasks.count];
	process->front = MIN(process->front, process->tasks.count);
}

void tc_task_swap(struct tc_task *one, struct tc_task *other)
{
	const struct tc_task kept = *one;

	*one = *other;
	*other = kept;
}

/* A process shows as dead a moment before its parent is woken. The kernel does both under the
 * lock that any wait takes, so after one the parent cannot be mistaken for idle. */
static void await_parents_wake(void)
{
	waitpid(-1, NULL, WNOHANG);
}

static void forget(struct tc_process *process)
{
	await_parents_wake();
	process->set->on_exit(process->set->context, process);
	while (process->tasks.count > 0)
		tc_process_drop_task(process, process->tasks.at);
	tc_events_forget(process->set->epoll_fd, process->pidfd);
	tc_proc_close(&process->pidfd);
	tc_proc_close(&process->io_fd);
	LIST_REMOVE(process, in_all);
	LIST_REMOVE(process, in_bucket);
	tc_neighbour_release(process->pid);
	process->set->count--;
	process->set->last_end = tc_real_now();
	free(process->tasks.at);
	free(process);
}

static void on_pidfd(struct tc_source *source, uint32_t events)
{
	(void)events;
	forget((struct tc_process *)source);
}

/* One that /proc hides is given no state. */
static bool is_alive(pid_t pid, struct tc_proc_facts *facts)
{
	*facts = (struct tc_proc_facts){ 0 };
	if (tc_proc_facts(pid, facts)
		    ? (facts->state != 'Z' && facts->state != 'X') || facts->threads > 1
		    : tc_proc_exists(pid))
		return true;
	await_parents_wake();
	return false;
}

bool tc_process_reap(struct tc_process *process)
{
	struct tc_proc_facts facts;

	if (!is_alive(process->pid, &facts) || (facts.state && tc_positive(process->started) &&
						!tc_equal(facts.started, process->started))) {
		forget(process);
		return true;
	}
	process->is_new |= process->is_hidden && facts.state;
	process->is_hidden = !facts.state;
	if (facts.state)
		process->started = facts.started;
	return false;
}

void tc_processes_sweep(struct tc_processes *processes)
{
	for (struct tc_process *process = LIST_FIRST(&processes->all), *next; process;
	     process = next) {
		next = LIST_NEXT(process, in_all);
		if (process->pidfd < 0)
			tc_process_reap(process);
	}
}

struct tc_process *tc_process_watch(struct tc_processes *processes, pid_t pid, tc_time since)
{
	struct tc_process *process = tc_process_find(processes, pid);
	struct tc_proc_facts facts;

	if (process && (tc_process_can_signal(process) || !tc_process_reap(process)))
		return tc_before(since, process->started) ? NULL : process;

	/* Opened first, so that the facts are of the process that it pins, or of a later one. */
	int pidfd = (int)tc_sys(SYS_pidfd_open, pid, 0);
	if (tc_is_own_id(pid) || !is_alive(pid, &facts) || tc_before(since, facts.started) ||
	    !(process = calloc(1, sizeof(*process)))) {
		if (pidfd >= 0)
			close(pidfd);
		return NULL;
	}

	*process = (struct tc_process){ .source.ready = on_pidfd,
					.set = processes,
					.pid = pid,
					.started = facts.started,
					.pidfd = -1,
					.io_fd = -1,
					.is_hidden = !facts.state,
					.is_new = true,
					.changed = true };
	if (pidfd >= 0 && tc_proc_keep_fd())
		process->pidfd = pidfd;
	else if (pidfd >= 0)
		close(pidfd);
	if (!tc_events_watch(processes->epoll_fd, process->pidfd, EPOLLIN, &process->source))
		tc_proc_close(&process->pidfd);
	LIST_INSERT_HEAD(&processes->all, process, in_all);
	/* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): it misses that a removal changes the head */
	LIST_INSERT_HEAD(bucket_of(processes, pid), process, in_bucket);
	tc_neighbour_hold(pid);
	processes->count++;
	processes->ever_watched++;
	return process;
}

static struct tc_task *known_task(const struct tc_process *process, pid_t tid)
{
	for (size_t i = 0; i < process->tasks.count; i++)
		if (process->tasks.at[i].tid == tid)
			return &process->tasks.at[i];
	return NULL;
}

/* Returns where it is then. */
static struct tc_task *in_front(struct tc_process *process, struct tc_task *task)
{
	if (!task || task < &process->tasks.at[process->front])
		return task;
	tc_task_swap(task, &process->tasks.at[process->front]);
	return &process->tasks.at[process->front++];
}

static void add_task(pid_t tid, void *context)
{
	struct tc_process *process = context;

	if (known_task(process, tid))
		return;

	struct tc_task task = { .tid = tid,
				.state_fd = -1,
				.activity_fd = -1,
				.asleep_fd = -1,
				.ran = true,
				.likely_ran = true };
	TC_ARRAY_APPEND(process->tasks, task);
	in_front(process, &process->tasks.at[process->tasks.count - 1]);
	process->changed = true;
}

void tc_process_add_task(struct tc_process *process, pid_t tid)
{
	add_task(process->pid, process);
	add_task(tid, process);
}

bool tc_process_list_tasks(struct tc_process *process)
{
	size_t before = process->tasks.count;

	add_task(process->pid, process);
	if (!tc_proc_each_thread(process->pid, add_task, process))
		process->is_hidden = true;
	return process->tasks.count > before;
}

struct tc_task *tc_process_task(struct tc_process *process, pid_t own_tid, bool foreign)
{
	if (!foreign)
		return in_front(process, known_task(process, own_tid));

	do {
		for (size_t i = 0; i < process->tasks.count; i++) {
			struct tc_task *task = &process->tasks.at[i];
			if (!task->own_tid)
				task->own_tid =
					(pid_t)tc_proc_status(process->pid, task->tid, "NSpid", 10);
			if (task->own_tid == own_tid)
				return in_front(process, task);
		}
	} while (tc_process_list_tasks(process));
	return NULL;
}

bool tc_process_can_signal(const struct tc_process *process)
{
	return process->pidfd >= 0 &&
	       tc_sys(SYS_pidfd_send_signal, process->pidfd, 0, NULL, 0) == 0;
}

/* The pidfd shows that the id is still this process's, and the kernel that the thread is. */
bool tc_process_wake(const struct tc_process *process, pid_t tid)
{
	siginfo_t info = { .si_signo = TC_WAKE_SIGNAL, .si_code = SI_QUEUE };

	info.si_value.sival_int = TC_WAKE_VALUE;
	return tc_process_can_signal(process) &&
	       tc_sys(SYS_rt_tgsigqueueinfo, process->pid, tid, TC_WAKE_SIGNAL, &info) == 0;
}

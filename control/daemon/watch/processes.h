/* processes.h - the processes that the daemon watches: those on the clock, and their descendants.
 * Every id here is in the daemon's own PID namespace, or is a neighbour's. */
#ifndef TC_PROCESSES_H
#define TC_PROCESSES_H

#include "daemon/base/array.h"
#include "daemon/base/events.h"
#include "daemon/base/lists.h"
#include "daemon/base/proc.h"
#include "daemon/watch/switches.h"

/* Who can wake a blocked thread, apart from the daemon and signals. */
enum tc_wakers { TC_ANYONE, TC_OWN_PROCESS, TC_NOBODY };

struct tc_task {
	pid_t tid;
	pid_t own_tid; /* as it knows itself, or zero if that has not been needed */
	int state_fd, activity_fd, asleep_fd;
	/* For idle.c. */
	uint64_t activity;
	uint64_t activity_when_running;
	struct tc_switch_history switches;
	unsigned seen_running;
	tc_time suspect_since;
	char state;
	enum tc_wakers wakers; /* as of when all was last idle */
	unsigned idle_probes;  /* in a row, as a bystander */
	bool in_wait;	       /* the table shows it in one */
	enum tc_wakers wakers_in_wait;
	uint64_t blocks;   /* those signals, if `is_mask_read` */
	bool is_mask_read; /* since it last ran */
	uint64_t activity_at_mask;
	bool has_had_child;
	bool ran;	 /* since all was last idle */
	bool woken;	 /* by the daemon, since all was last idle */
	bool likely_ran; /* it is likely to have: it was woken, or ran last time */
};

struct tc_process {
	struct tc_source source;
	struct tc_processes *set;
	LIST_ENTRY(tc_process) in_all, in_bucket;
	pid_t pid;
	tc_time started;		/* zero if it has always been hidden */
	bool is_hidden;			/* /proc does not show it, as with hidepid */
	int pidfd;			/* or -1 */
	TC_ARRAY(struct tc_task) tasks; /* the main thread first; empty until listed */
	size_t front; /* the tasks from here on are plain sleepers that nothing has touched */
	/* For idle.c. */
	bool is_new, changed, lost_task, hides_sleep, has_had_child;
	bool signals_go_to_main; /* its main thread's mask is known, and so which threads it speaks
				    for */
	bool only_main_is_open;	 /* no other thread needs reading unless the process has run */
	bool hides_calls;
	tc_time cpu_time,
		cpu_time_since; /* for one whose threads cannot tell; the second is real */
	bool timer_fired;	/* since all was last idle */
	/* For activity.c. */
	bool woken_by_other; /* a thread has run that neither the daemon nor a timer woke */
	int io_fd;
	uint64_t writes, reviewed;
	uint32_t activity;
	/* For waiters.c and members.c. */
	tc_time catches_until; /* real */
	uint32_t first_member;
	/* For the warnings. */
	struct tc_warning *warning;
	pid_t joined_as; /* the `tcctl run` that it descends from; -1 if none, zero if not known */
};

LIST_HEAD(tc_process_list, tc_process);

struct tc_processes {
	struct tc_process_list all, buckets[4096];
	size_t count, ever_watched;
	tc_time last_end; /* real: when one was last forgotten */
	int epoll_fd;
	void (*on_exit)(void *context,
			struct tc_process *process); /* just before it is forgotten */
	void *context;
};

struct tc_process *tc_process_find(struct tc_processes *processes, pid_t pid);

/* Watches the process that had this id at a real CLOCK_BOOTTIME instant; NULL if that one is gone.
 */
struct tc_process *tc_process_watch(struct tc_processes *processes, pid_t pid, tc_time since);

/* Forgets it if it has ended, and says so. Otherwise notes whether it is hidden. */
bool tc_process_reap(struct tc_process *process);

/* Forgets those that have ended without the kernel being able to tell us. */
void tc_processes_sweep(struct tc_processes *processes);

/* Adds threads that are new, and says whether there were any. */
bool tc_process_list_tasks(struct tc_process *process);
/* Adds one, unless it is known. If there is no such thread, the next probe drops it. */
void tc_process_add_task(struct tc_process *process, pid_t tid);
void tc_process_drop_task(struct tc_process *process, struct tc_task *task);
void tc_task_swap(struct tc_task *one, struct tc_task *other);
void tc_task_close_files(struct tc_task *task);

/* The thread that knows itself by this id, or NULL. `foreign` is another PID namespace. It is
 * brought to the front, which moves another. */
struct tc_task *tc_process_task(struct tc_process *process, pid_t own_tid, bool foreign);

/* Whether it is alive, and ours to signal. */
bool tc_process_can_signal(const struct tc_process *process);

/* Sends the wake signal to one of its threads. */
bool tc_process_wake(const struct tc_process *process, pid_t tid);

#endif

/* proc.h - what /proc says about processes and threads, ours or a neighbour's. */
#ifndef TC_PROC_H
#define TC_PROC_H

#include <dirent.h>
#include <sys/types.h>

#include "clock/instant.h"
#include "daemon/base/neighbours.h"

/* How many descriptors this process may keep open for speed. Past that, files are opened for each
 * read. tc_proc_keep_fd() counts one if there is room, and tc_proc_close() closes a counted one. */
void tc_proc_set_budget(long descriptors);
bool tc_proc_can_keep_fd(void);
bool tc_proc_keep_fd(void);
void tc_proc_close(int *fd);

struct tc_proc_facts {
	char state, name[16];
	pid_t parent;
	long threads;
	uint64_t reaped; /* the page faults of the children that it has reaped */
	tc_time started; /* real CLOCK_BOOTTIME, rounded down */
};

/* Returns false if there is no such process, or if /proc hides it. */
bool tc_proc_facts(pid_t pid, struct tc_proc_facts *facts);

/* These two need no /proc. A process that has ended, or is a neighbour's, does not exist, and has
 * used zero. */
bool tc_proc_exists(pid_t pid);
tc_time tc_proc_cpu_time(pid_t pid);

/* A thread's state letter, or 0 if it is gone. *fd starts as -1, and keeps the file open. */
char tc_proc_state(pid_t pid, pid_t tid, int *fd);

/* A number that changes whenever the thread has been on a processor; or 0 if it is gone. Where
 * the kernel counts no arrivals, it changes only when the thread leaves. Where it counts nothing,
 * as under gVisor, it never changes. */
uint64_t tc_proc_activity(pid_t pid, pid_t tid, int *fd);
bool tc_proc_counts_activity(void);
bool tc_proc_counts_arrivals(void);

/* A number that changes whenever any thread of a process writes; or 0 if we may not know. */
uint64_t tc_proc_writes(pid_t pid, int *fd);

/* Whether the kernel shows that a thread has left the run queue; and whether it would show us. */
bool tc_proc_shows_asleep(pid_t pid, pid_t tid, int *fd);
bool tc_proc_can_show_asleep(pid_t pid, pid_t tid);

/* The system call that a thread is blocked in. Asking takes the right to trace it. */
enum tc_proc_call { TC_CALL_HIDDEN, TC_OTHER_CALL, TC_PRIVATE_FUTEX, TC_TIMED_PRIVATE_FUTEX };
enum tc_proc_call tc_proc_blocked_in(pid_t pid, pid_t tid);

struct tc_proc_switches {
	uint64_t voluntary, forced;
	uint64_t arrivals; /* zero if the kernel counts none */
	uint64_t reaped;   /* of its process, as in the facts */
};

/* How often a thread has left a processor, and then how often it has come onto one. */
struct tc_proc_switches tc_proc_switches(pid_t pid, pid_t tid);

/* The last number on a line of a thread's status, such as "NSpid" or "SigCgt"; or 0. */
uint64_t tc_proc_status(pid_t pid, pid_t tid, const char *field, int base);

/* One of a process's directories, such as "fd"; or NULL. */
DIR *tc_proc_open_dir(pid_t pid, const char *name);

typedef void tc_pid_fn(pid_t found, void *context);
/* Returns false if they cannot be listed. */
bool tc_proc_each_thread(pid_t pid, tc_pid_fn *visit, void *context);
/* Returns false if it surely has none. */
bool tc_proc_each_child(pid_t pid, pid_t tid, tc_pid_fn *visit, void *context);

/* Whether the daemon may run on more than one. */
bool tc_proc_has_two_processors(void);

/* How many threads of the whole machine want each processor just now, rounded up; at least one. */
long tc_proc_queue_length(void);

/* The id that the newest thread or process that we can watch was given, or -1 if unknown. */
long tc_proc_newest_id(void);

#endif

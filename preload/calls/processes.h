/* processes.h - exec and fork, for calls by number. */
#ifndef TC_PROCESSES_H
#define TC_PROCESSES_H

#include <sys/types.h>

/* Makes the execve or execveat system call. Returns -errno. */
long tc_process_exec_raw(long number, const long args[6]);

/* In both processes, with what the fork returned, which this returns. */
pid_t tc_process_after_fork(pid_t pid);

#endif

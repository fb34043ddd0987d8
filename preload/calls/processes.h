/* processes.h - exec, for syscall(). */
#ifndef TC_PROCESSES_H
#define TC_PROCESSES_H

/* Makes the execve or execveat system call. Returns -errno. */
long tc_process_exec_raw(long number, const long args[6]);

#endif

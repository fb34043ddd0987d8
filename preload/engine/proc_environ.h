/* proc_environ.h - what /proc/PID/environ shows of this process. Allocates nothing. */
#ifndef TC_PROC_ENVIRON_H
#define TC_PROC_ENVIRON_H

/* Takes the erased entries at its end out of it, where the kernel allows that; elsewhere they show
 * as empty ones. `erased` points into any of them. */
void tc_proc_environ_trim(const char *erased);

#endif

/* ipc.h - waits for a signal, a System V semaphore, a message or a futex: system calls that take
 * their timeout by pointer. Each takes the kernel's own arguments, with a 64-bit timespec, and
 * returns a result or -errno. Without a clock or a valid timeout, it is the plain system call. */
#ifndef TC_IPC_H
#define TC_IPC_H

#include <stdbool.h>

long tc_ipc_sigtimedwait(const long args[6], bool cancellable);
long tc_ipc_semtimedop(const long args[6], bool cancellable);
long tc_ipc_mq_timedsend(const long args[6], bool cancellable);
long tc_ipc_mq_timedreceive(const long args[6], bool cancellable);
long tc_ipc_futex(const long args[6], bool cancellable);
long tc_ipc_futex_waitv(const long args[6], bool cancellable);

/* Whether a futex operation's fourth argument is a timeout. */
bool tc_ipc_futex_is_timed(long operation);

/* Has this number on every target, but older headers lack it. */
#define TC_SYS_FUTEX_WAITV 449

#endif

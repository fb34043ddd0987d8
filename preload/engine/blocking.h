/* blocking.h - a system call that may block. */
#ifndef TC_BLOCKING_H
#define TC_BLOCKING_H

#include <stdbool.h>

/* If asked, it is a cancellation point. That may act just after the call has succeeded, so it is
 * not for one that takes anything away. Returns the result or -errno. */
long tc_blocking_call(bool cancellable, long number, const long args[6]);

#endif

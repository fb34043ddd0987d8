/* posix_timers.h - timer_create() for syscall(), whose timers are known by the kernel's id. */
#ifndef TC_POSIX_TIMERS_H
#define TC_POSIX_TIMERS_H

#include <signal.h>
#include <time.h>

/* As timer_create(). The id, cast to a timer_t, works with the other timer functions. */
int tc_posix_timer_create_raw(clockid_t id, struct sigevent *event, int *kernel_id);

#endif

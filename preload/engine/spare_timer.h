/* spare_timer.h - learning about the kernel's POSIX timers from one that the program never sees.
 * Call these with signals blocked. */
#ifndef TC_SPARE_TIMER_H
#define TC_SPARE_TIMER_H

#include <stdbool.h>

/* Whether a timer that fires while its signal is still queued adds one to that signal's count of
 * overruns, as it does before Linux 6.13. */
bool tc_spare_timer_refiring_counts(void);

/* Returns once the CLOCK_REALTIME timers that this thread has just set in the past have fired, or
 * with false at once if the kernel has no timer to spare. */
bool tc_spare_timer_await_earlier(void);

#endif

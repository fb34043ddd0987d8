/* interrupt.h - SIGINT and SIGTERM, turned into something that waits and requests can see. */
#ifndef TC_INTERRUPT_H
#define TC_INTERRUPT_H

#include <sys/types.h>

#include "clock/instant.h"

/* Catches them for the rest of the process's life, which has to ask tc_interrupted(). */
void tc_interrupt_catch_always(void);
bool tc_interrupted(void);

/* Catches them during one request, and passes them on to `child`. If that is 0, a second one ends
 * a process that does not always catch them: at once, or in ten seconds if both have one sender. */
void tc_interrupt_begin(pid_t child);
/* From now on an interrupt, even an earlier one, cancels the request sent to a daemon on `fd`. */
void tc_interrupt_cancels(int fd);
void tc_interrupt_end(void);

/* Sleeps for a span of real time. Returns false if it was interrupted. */
bool tc_interruptible_sleep(tc_time span);

/* The same, but also ends when one of two descriptors, which may be -1, can be read. */
bool tc_interruptible_poll(int first, int second, tc_time span);

#endif

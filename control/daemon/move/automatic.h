/* automatic.h - auto mode: whenever all is idle, the clock goes to the next deadline. */
#ifndef TC_AUTOMATIC_H
#define TC_AUTOMATIC_H

#include "clock/instant.h"

/* Does what can be done now, if the clock is in auto mode. Returns how long to leave it. */
tc_time tc_automatic_step(void);

/* Before anything else moves the clock or changes its mode. */
void tc_automatic_suspend(void);

/* Whether the clock is in auto mode and has not reached its end. */
bool tc_automatic_moves(void);

/* The real instant since which auto mode has not found all idle, or TC_NEVER. */
tc_time tc_automatic_busy_since(void);

#endif

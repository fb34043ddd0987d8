/* alarms.h - the process's real-time timer (alarm, setitimer), on its way through exec. */
#ifndef TC_ALARMS_H
#define TC_ALARMS_H

#include "engine/member.h"

/* Gives the timer back to the kernel, in case the next program is not on the clock. Returns the
 * clock that it was on and what carries it there, or NULL. */
struct tc_clock *tc_alarm_hand_over(struct tc_carried_alarm *carried);

/* Undoes that: in the next program, or after an exec that failed. */
void tc_alarm_take_over(struct tc_clock *clock, struct tc_carried_alarm carried);

#endif

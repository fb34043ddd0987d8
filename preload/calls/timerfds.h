/* timerfds.h - timerfds on their way to another program. */
#ifndef TC_TIMERFDS_H
#define TC_TIMERFDS_H

#include "engine/clock.h"

/* Before a fork or a spawn: from now on another process may hold them. */
void tc_timerfds_share(void);

/* Around an exec. On a clock with no table the next program could not find their schedules, so
 * they go back to the kernel; and come back if the exec fails. */
void tc_timerfds_hand_over(bool to_kernel);

/* In a new program: begins to serve those that it has inherited. */
void tc_timerfds_inherit(struct tc_clock *clock);

void tc_timerfds_before_close(int fd);

/* After a read of eight bytes: puts right what may be a timerfd's count. Returns as read() does. */
ssize_t tc_timerfds_finish_read(int fd, void *buffer);

#endif

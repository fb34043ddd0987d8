/* activity.h - whether those who were woken at a stop did anything: read the date, wrote or sent
 * something, or woke or started anyone. Threads share what their process does. */
#ifndef TC_ACTIVITY_H
#define TC_ACTIVITY_H

#include "daemon/watch/waiters.h"

/* Just before a waiter is woken. */
void tc_activity_follow(struct tc_waiter *waiter);

/* Once all is quiet again: calls `on_active` for each of those that cannot be shown to have done
 * nothing, and forgets them all. Returns false if there were some, and nobody on the clock has done
 * more than read the date. */
bool tc_activity_review(void (*on_active)(struct tc_waiter *waiter));

void tc_activity_forget(void);

#endif

/* watchers.h - clients that wait for the clock to change: `watch` and `wait`. */
#ifndef TC_WATCHERS_H
#define TC_WATCHERS_H

#include "daemon/connection.h"

void tc_watchers_add_watch(struct tc_connection *client);

/* The timeout is real time, and zero is none. */
void tc_watchers_add_wait(struct tc_connection *client, int64_t sleepers, tc_time timeout);

/* Sends each watch the clock, if it has changed. */
void tc_watchers_tell(void);

/* Does what can be done now. Returns how long to leave it. */
tc_time tc_watchers_step(void);

void tc_watchers_on_delete(void);

#endif

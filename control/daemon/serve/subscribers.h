/* subscribers.h - clients that wait for the clock to change: `watch` and `wait`. */
#ifndef TC_SUBSCRIBERS_H
#define TC_SUBSCRIBERS_H

#include "daemon/serve/connection.h"

void tc_subscribers_add_watch(struct tc_connection *client);

/* The timeout is real time, and zero is none. */
void tc_subscribers_add_wait(struct tc_connection *client, int64_t sleepers, tc_time timeout);

/* Sends each watch the clock, if it has changed. */
void tc_subscribers_tell(void);

/* Does what can be done now. Returns how long to leave it. */
tc_time tc_subscribers_step(void);

void tc_subscribers_on_delete(void);

#endif

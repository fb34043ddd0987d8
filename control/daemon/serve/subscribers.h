/* subscribers.h - clients that have sent `watch`, and get an event whenever the clock changes. */
#ifndef TC_SUBSCRIBERS_H
#define TC_SUBSCRIBERS_H

#include "daemon/serve/report.h"

struct tc_subscribers {
	const struct tc_mover *mover;
	TC_ARRAY(struct tc_connection *) clients;
	json_t *last_sent;
	tc_time next_poll; /* real */
};

void tc_subscribers_add(struct tc_subscribers *subscribers, struct tc_connection *client);

/* Sends each the clock, if it has changed. */
void tc_subscribers_notify(struct tc_subscribers *subscribers);

/* Polls for changes that come unannounced. Returns how long to leave it. */
tc_time tc_subscribers_step(struct tc_subscribers *subscribers);

void tc_subscribers_on_delete(struct tc_subscribers *subscribers);

#endif

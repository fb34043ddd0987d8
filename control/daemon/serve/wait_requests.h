/* wait_requests.h - clients that have sent `wait`, and are answered once all is quiet. */
#ifndef TC_WAIT_REQUESTS_H
#define TC_WAIT_REQUESTS_H

#include "daemon/serve/report.h"

struct tc_wait_request {
	struct tc_connection *client;
	int64_t sleepers;
	tc_time began, timeout; /* real */
	tc_time quiet_since;	/* real, or TC_NEVER */
};

struct tc_wait_requests {
	const struct tc_mover *mover;
	TC_ARRAY(struct tc_wait_request) list;
	tc_time next_probe; /* real */
};

/* Those that a `wait` counts. */
int64_t tc_count_sleepers(const struct tc_waiters *waiters);

/* The timeout is real time, and zero is none. */
void tc_wait_requests_add(struct tc_wait_requests *waits, struct tc_connection *client,
			  int64_t sleepers, tc_time timeout);

/* Does what can be done now. Returns how long to leave it. */
tc_time tc_wait_requests_step(struct tc_wait_requests *waits);

void tc_wait_requests_on_delete(struct tc_wait_requests *waits);

#endif

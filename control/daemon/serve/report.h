/* report.h - the clock and its waiters, as docs/protocol.md describes them. */
#ifndef TC_REPORT_H
#define TC_REPORT_H

#include "daemon/serve/connection.h"
#include "daemon/watch/waiters.h"

json_t *tc_report_time(tc_time wall);
json_t *tc_report_span(tc_time span);

/* `now` and `unix`; and `stripe` if it follows Stripe, so that any client can see to the mirror. */
json_t *tc_report_now(void);

/* The clock, without its sleepers. */
json_t *tc_report_clock(void);

/* `pid` and `program`, of the entry with this id. */
json_t *tc_report_member(uint32_t id);

/* `pid`, `tid`, `program` and `call`. */
json_t *tc_report_waiter(const struct tc_waiter *waiter);

/* How many sleepers a status would list. */
size_t tc_report_sleeper_count(void);

/* Replies with the clock, who is busy, who has drifted, and its sleepers. */
void tc_report_status(struct tc_connection *connection);

#endif

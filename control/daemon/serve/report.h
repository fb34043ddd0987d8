/* report.h - the clock and its waiters, as docs/protocol.md describes them. */
#ifndef TC_REPORT_H
#define TC_REPORT_H

#include "daemon/move/mover.h"
#include "daemon/serve/connection.h"

/* `now` and `unix`; and its leader's object, so that any client can restart a leader that has died.
 */
json_t *tc_report_now(const struct tc_mover *mover);

/* The `status` field. */
const char *tc_report_readiness(const struct tc_mover *mover);

/* The clock, without its sleepers. */
json_t *tc_report_clock(const struct tc_mover *mover);

/* How many sleepers a status would list. */
size_t tc_report_sleeper_count(const struct tc_mover *mover);

/* Replies with the clock, who is busy, who has drifted, and its sleepers. */
void tc_report_status(const struct tc_mover *mover, struct tc_connection *connection);

#endif

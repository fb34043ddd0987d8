/* quiet.h - waking waiters, and telling when all that came of it is over. */
#ifndef TC_QUIET_H
#define TC_QUIET_H

#include <jansson.h>

#include "daemon/watch/waiters.h"

/* Wakes one whose deadline has come. It is not quiet until that one has been seen to leave. */
void tc_quiet_wake(struct tc_waiter *waiter);

/* Whether everyone woken has left their wait, whatever they are doing now. */
bool tc_quiet_all_left(void);

/* One look: everyone woken has left, all is idle, no reply is awaited, and the table has not
 * changed meanwhile. */
bool tc_quiet_probe(void);

/* The same, when every look has said so for the clock's settle time. */
bool tc_quiet_settled(void);

/* Whether the last of those was quiet, and only the settle time is lacking. */
bool tc_quiet_is_settling(void);

/* How long to leave the programs alone before the next look, having waited since a real instant. */
tc_time tc_quiet_pause(tc_time since);

/* "sleep (pid 12)", for what has kept the last looks from being quiet. */
const char *tc_quiet_name_busy(void);

/* The same as `pid`, `program` and maybe `peer`; or NULL if that process has ended. */
json_t *tc_quiet_describe_busy(void);

#endif

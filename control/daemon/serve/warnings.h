/* warnings.h - what the daemon says on the standard error of a `tcctl run`: each kind of thing
 * once. */
#ifndef TC_WARNINGS_H
#define TC_WARNINGS_H

#include <jansson.h>

#include "daemon/watch/waiters.h"

/* Takes the descriptor, which is the process's standard error. */
void tc_warnings_add(struct tc_process *process, int fd);

void tc_warnings_on_exit(struct tc_process *process);

/* For auto mode, which has no report of its own. The second takes a list from replies.h, or NULL.
 */
void tc_warnings_coalesced(const struct tc_waiter *waiter);
void tc_warnings_unanswered(json_t *unanswered);

/* Warns of a clock that stands still while programs wait. Call after a sweep. Returns how soon to
 * do so again. */
tc_time tc_warnings_check(void);

#endif

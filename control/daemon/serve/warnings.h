/* warnings.h - what the daemon says on the standard error of a `tcctl run`: each kind of thing
 * once. */
#ifndef TC_WARNINGS_H
#define TC_WARNINGS_H

#include "daemon/move/mover.h"

struct tc_warnings {
	const struct tc_mover *mover;
	LIST_HEAD(, tc_warning) all; /* the newest first */
	tc_time stood_at;	     /* wall time, at the last check */
	tc_time next_check;	     /* real */
};

/* Takes the descriptor, which is the process's standard error. */
void tc_warnings_add(struct tc_warnings *warnings, struct tc_process *process, int fd);

void tc_warnings_on_exit(struct tc_process *process);

/* For auto mode, which has no report of its own. */
struct tc_automatic_hooks tc_warnings_hooks(struct tc_warnings *warnings);

/* Warns of a clock that stands still while programs wait. Call after each sweep, and sweep again by
 * `next_check`. */
void tc_warnings_check(struct tc_warnings *warnings);

#endif

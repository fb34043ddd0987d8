/* warnings.h - tells the user of a `tcctl run` when its programs wait on a clock nobody advances.
 */
#ifndef TC_WARNINGS_H
#define TC_WARNINGS_H

#include "daemon/processes.h"

/* Takes the descriptor, which is the process's standard error. */
void tc_warnings_add(struct tc_process *process, int fd);

void tc_warnings_on_exit(const struct tc_process *process);

/* Call after a sweep. Returns how soon to do so again. */
tc_time tc_warnings_check(void);

#endif

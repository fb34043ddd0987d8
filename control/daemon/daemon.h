/* daemon.h - the life of a clock's daemon. */
#ifndef TC_DAEMON_H
#define TC_DAEMON_H

#include "daemon/store/store.h"

/* In a newly forked process: leaves all else of its parent's behind, and serves the clock. */
_Noreturn void tc_daemon_run(struct tc_store *store);

#endif

/* daemon.h - the life of a clock's daemon. */
#ifndef TC_DAEMON_H
#define TC_DAEMON_H

#include "daemon/serve/connection.h"
#include "daemon/store/store.h"

/* In a newly forked process: leaves all else of its parent's behind, and serves the clock. */
_Noreturn void tc_daemon_run(const struct tc_store *store);

/* Lets the programs go, removes the files, answers the client if there is one, and exits. */
_Noreturn void tc_daemon_delete(struct tc_connection *client);

/* Mends damage to the clock's files. If they are gone, so is the clock. */
void tc_daemon_check_files(void);

void tc_daemon_sweep_soon(void);

#endif

/* server.h - takes requests from the socket, and carries them out. */
#ifndef TC_SERVER_H
#define TC_SERVER_H

#include "daemon/serve/jobs.h"
#include "daemon/serve/leader.h"
#include "daemon/serve/wait_requests.h"
#include "daemon/serve/warnings.h"

struct tc_server {
	struct tc_store *store;
	struct tc_page_writer *page;
	struct tc_watch *watch;
	struct tc_mover mover;
	struct tc_connections connections;
	struct tc_jobs jobs;
	struct tc_leader leader;
	struct tc_subscribers subscribers;
	struct tc_wait_requests waits;
	struct tc_warnings warnings;
};

void tc_server_start(struct tc_server *server, struct tc_page_writer *page, struct tc_watch *watch,
		     size_t most_connections);

/* Does what can be done now. Returns how long to leave it, unless a descriptor becomes ready. */
tc_time tc_server_step(struct tc_server *server);

/* Lets the programs go, removes the files, answers the client if there is one, and exits. */
_Noreturn void tc_server_delete(struct tc_server *server, struct tc_connection *client);

/* Repairs damage to the clock's files. If they are gone, so is the clock. */
void tc_server_check_files(struct tc_server *server);

#endif

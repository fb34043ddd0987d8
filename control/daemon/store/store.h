/* store.h - a clock's directory, open: all that a daemon needs, also after a restart.
 * Failures are -errno. */
#ifndef TC_STORE_H
#define TC_STORE_H

#include "clock/place.h"
#include "clock/table.h"
#include "daemon/store/state.h"

/* Locked for as long as a daemon lives. It also marks a directory as a clock's, and so as ours to
 * empty. */
#define TC_LOCK_FILE "daemon.lock"

/* Which processes have proved who they are. Unlike the table, only the daemon can write it. */
#define TC_CONTACTS_FILE "contacts"

struct tc_store {
	char name[TC_NAME_MAX + 1];
	int root, dir, lock, listener, page_fd, table_fd, contacts_fd;
	struct tc_page *page;
	struct tc_table *table;
	struct tc_state state;
};

#define TC_CLOSED_STORE                     \
	((struct tc_store){ .root = -1,     \
			    .dir = -1,      \
			    .lock = -1,     \
			    .listener = -1, \
			    .page_fd = -1,  \
			    .table_fd = -1, \
			    .contacts_fd = -1 })

/* Each needs the name, the directories and the lock. Creating also needs the state. */
int tc_store_create(struct tc_store *store);
int tc_store_open(struct tc_store *store); /* fails as tc_state_load() does, for any file */

/* Removes what is in the directory; and with `whole`, the lock and the directory too. */
int tc_store_empty(const struct tc_store *store, bool whole);

void tc_store_close(struct tc_store *store);

/* Gives the mapped files their size back if someone has cut them short, and says whether it had
 * to. Safe in a signal handler. */
bool tc_store_restore_sizes(const struct tc_store *store);

/* Whether someone has removed the files from under the daemon. */
bool tc_store_is_removed(const struct tc_store *store);

void tc_store_save(const struct tc_store *store);

#endif

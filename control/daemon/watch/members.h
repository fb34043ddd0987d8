/* members.h - ties the table's process entries, which are only claims, to real processes. */
#ifndef TC_MEMBERS_H
#define TC_MEMBERS_H

#include "clock/table.h"
#include "daemon/watch/processes.h"

/* What the daemon has established about an entry. */
struct tc_known_member {
	uint32_t id;
	enum tc_contact contact;
	bool foreign;		    /* in another PID namespace */
	struct tc_process *process; /* NULL if it cannot be seen */
	uint32_t next;		    /* entry of the same process, plus one */
	int32_t suspect_since;	    /* real seconds; zero if it looks sound */
};

/* Takes up the contacts of an earlier daemon. */
void tc_members_start(void);

/* Each reads entries again: those marked as changed, saying whether there were any; or all. */
bool tc_members_take_changes(void);
void tc_members_sweep(void);

/* NULL unless that id is a living entry's. */
const struct tc_known_member *tc_member_known(uint32_t id);

/* The peer of a connection that was accepted at a real CLOCK_BOOTTIME instant says that this
 * entry is its own. A pid of zero is a process that we cannot see. */
void tc_members_attach(uint32_t id, pid_t pid, tc_time accepted);

void tc_members_on_exit(struct tc_process *process);

/* Whether there is an entry for a process that we cannot watch. */
bool tc_members_any_unseen(void);

/* Without a daemon: whether any program is still on the clock with this table. */
bool tc_members_any_alive(const struct tc_table *table);

/* For an entry that looks wrong but may be in mid-change: whether it has for two seconds. */
bool tc_stays_suspect(int32_t *since);

#endif

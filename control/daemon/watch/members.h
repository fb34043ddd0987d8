/* members.h - links the table's process entries, which are only claims, to real processes. */
#ifndef TC_MEMBERS_H
#define TC_MEMBERS_H

#include "daemon/store/store.h"
#include "daemon/watch/processes.h"

/* What the daemon has established about an entry. */
struct tc_known_member {
	uint32_t id;
	enum tc_contact contact;
	bool foreign;	   /* in another PID namespace */
	bool is_returning; /* it had introduced itself to an earlier daemon, and not yet to this one
			    */
	struct tc_process *process; /* NULL if it cannot be seen */
	uint32_t next;		    /* entry of the same process, plus one */
	int32_t suspect_since;	    /* real seconds; zero if it looks sound */
};

struct tc_members {
	struct tc_store *store;
	struct tc_processes *processes;
	TC_ARRAY(struct tc_known_member) known; /* by the entry's index */
	size_t searched_among; /* processes->ever_watched at the last search, or zero for a new one
				*/
	uint64_t own_namespace;
	tc_time returns_until; /* real: those who are returning are waited for until then */
};

/* Takes up the contacts of an earlier daemon. */
void tc_members_start(struct tc_members *members);

/* Each reads entries again: those marked as changed, saying whether there were any; or all. */
bool tc_members_take_changes(struct tc_members *members);
void tc_members_sweep(struct tc_members *members);

/* NULL unless that id is a living entry's. Good until entries are next read. */
const struct tc_known_member *tc_member_known(const struct tc_members *members, uint32_t id);

/* The entry itself, whoever has it now. */
static inline struct tc_member *tc_member_entry(const struct tc_members *members, uint32_t id)
{
	return &members->store->table->members[id % TC_MEMBERS];
}

/* The id to show for its process. */
pid_t tc_member_pid(const struct tc_members *members, uint32_t id);

/* `pid` and `program`. */
json_t *tc_member_describe(const struct tc_members *members, uint32_t id);

/* The peer of a connection that was accepted at a real CLOCK_BOOTTIME instant says that this
 * entry is its own. A pid of zero is a process that we cannot see. */
void tc_members_attach(struct tc_members *members, uint32_t id, pid_t pid, tc_time accepted);

/* A process that we cannot see has passed its /proc, and says that this entry is its own. */
void tc_members_meet_neighbour(struct tc_members *members, uint32_t id, int proc_fd);

void tc_members_on_exit(struct tc_members *members, struct tc_process *process);

/* Whether there is an entry for a process that we cannot watch. */
bool tc_members_any_unseen(const struct tc_members *members);

/* Without a daemon: whether any program is still on the clock with this table. */
bool tc_members_any_alive(const struct tc_table *table);

/* For an entry that looks wrong but may be in mid-change: whether it has for two seconds. */
bool tc_stays_suspect(int32_t *since);

/* A sandbox may leave a process no way to the socket. This looks for such among the descendants
 * that are watched, by reading the proof in their memory. Cheap if nobody is new. */
void tc_members_search(struct tc_members *members);

#endif

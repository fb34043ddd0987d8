#include "daemon/watch/members.h"

#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

#include "text/printable.h"

/* A process that we cannot see shows itself at least every two seconds while it waits. */
#define SILENCE (3 * TC_NSEC)

/* One record of the contacts file, at its entry's index. */
struct contact {
	uint32_t id, contact;
	int32_t pid, unused;
	uint64_t pid_namespace;
	tc_time started;
};

bool tc_stays_suspect(int32_t *since)
{
	int32_t now = (int32_t)tc_real_now().sec + 1;

	if (!*since)
		*since = now;
	return now - *since > 2;
}

const struct tc_known_member *tc_member_known(const struct tc_members *members, uint32_t id)
{
	uint32_t index = id % TC_MEMBERS;

	return id >= TC_MEMBERS && index < members->known.count && members->known.at[index].id == id
		       ? &members->known.at[index]
		       : NULL;
}

pid_t tc_member_pid(const struct tc_members *members, uint32_t id)
{
	const struct tc_known_member *member = tc_member_known(members, id);

	return member && member->process ? tc_home_id(member->process->pid)
					 : tc_member_entry(members, id)->pid;
}

json_t *tc_member_describe(const struct tc_members *members, uint32_t id)
{
	const struct tc_member *entry = tc_member_entry(members, id);
	char program[sizeof(entry->program)] = { 0 }, safe[4 * sizeof(program)];

	memcpy(program, entry->program, sizeof(program) - 1);
	return json_pack("{s:i,s:s}", "pid", tc_member_pid(members, id), "program",
			 tc_printable(program, safe, sizeof(safe)));
}

static void unlink_process(struct tc_members *members, struct tc_known_member *member)
{
	if (!member->process)
		return;

	uint32_t *link = &member->process->first_member;
	while (&members->known.at[*link - 1] != member)
		link = &members->known.at[*link - 1].next;
	*link = member->next;
	member->process = NULL;
}

static void link_process(struct tc_members *members, struct tc_known_member *member,
			 struct tc_process *process)
{
	unlink_process(members, member);
	member->process = process;
	member->next = process->first_member;
	process->first_member = (uint32_t)(member - members->known.at) + 1;
}

static void forget(struct tc_members *members, struct tc_known_member *member)
{
	unlink_process(members, member);
	*member = (struct tc_known_member){ 0 };
}

static void free_entry(struct tc_members *members, uint32_t index, uint32_t id)
{
	forget(members, &members->known.at[index]);
	tc_table_free_member(members->store->table, &members->store->table->members[index], id);
}

void tc_members_on_exit(struct tc_members *members, struct tc_process *process)
{
	while (process->first_member) {
		uint32_t index = process->first_member - 1;
		free_entry(members, index, members->known.at[index].id);
	}
}

static bool is_silent(const struct tc_member *entry)
{
	int64_t heartbeat = entry->heartbeat, now = tc_to_nanos(tc_real_now());

	return heartbeat < now - SILENCE || heartbeat > now + SILENCE;
}

/* NULL is no proof that it has ended, since its /proc may hide it. */
static struct tc_process *watch_if_neighbour(struct tc_members *members,
					     const struct tc_member *entry)
{
	const pid_t pid = tc_neighbour_id(entry->pid_namespace, entry->pid);

	return pid ? tc_process_watch(members->processes, pid, entry->since) : NULL;
}

/* A number from the table is good enough to watch a process by, and for nothing else. */
static void add_known(struct tc_members *members, uint32_t index, uint32_t id)
{
	const struct tc_member *entry = &members->store->table->members[index];
	bool foreign = !members->own_namespace || entry->pid_namespace != members->own_namespace;
	struct tc_process *process =
		foreign ? watch_if_neighbour(members, entry)
			: tc_process_watch(members->processes, entry->pid, entry->since);

	if (!foreign && !process) {
		free_entry(members, index, id);
		return;
	}
	members->known.at[index] = (struct tc_known_member){ .id = id, .foreign = foreign };
	if (process)
		link_process(members, &members->known.at[index], process);
	else
		members->searched_among = 0;
}

static void read_entry(void *context, uint32_t index)
{
	struct tc_members *members = context;
	const struct tc_member *entry = &members->store->table->members[index];
	uint32_t id = entry->id, state = entry->state;

	TC_ARRAY_EXTEND(members->known, index + 1);

	struct tc_known_member *member = &members->known.at[index];
	if (member->id && member->id != id)
		forget(members, member);

	if (id == 0) {
		member->suspect_since = 0;
	} else if (member->id) {
		if (!member->process && is_silent(entry))
			free_entry(members, index, id);
	} else if (id >= TC_MEMBERS && id % TC_MEMBERS != index) {
		free_entry(members, index, id);
	} else if (id < TC_MEMBERS || state == TC_MEMBER_UNFINISHED || state > TC_MEMBER_LEAVING) {
		if (tc_stays_suspect(&member->suspect_since))
			free_entry(members, index, id);
	} else {
		add_known(members, index, id);
	}
}

bool tc_members_take_changes(struct tc_members *members)
{
	return tc_pool_take_changes(&members->store->table->member_pool, read_entry, members);
}

void tc_members_sweep(struct tc_members *members)
{
	uint32_t end = tc_pool_end(&members->store->table->member_pool);

	for (uint32_t i = 0; i < end || i < members->known.count; i++)
		read_entry(members, i);
}

/* Links a known entry to the process that has proved to be behind it. */
static void set_contact(struct tc_members *members, uint32_t index, struct tc_process *process)
{
	struct tc_known_member *member = &members->known.at[index];

	member->contact = TC_CONTACT_BLIND;
	member->is_returning = false;
	if (process) {
		link_process(members, member, process);
		member->contact =
			tc_process_can_signal(process) ? TC_CONTACT_SIGNAL : TC_CONTACT_WATCH;
	}
}

/* The process stops re-checking the clock by itself once it is answered, so a later daemon must
 * know it. */
static bool save_contact(struct tc_members *members, uint32_t index)
{
	const struct tc_known_member *member = &members->known.at[index];
	struct contact contact = { .id = member->id,
				   .contact = member->contact,
				   .pid_namespace = members->own_namespace };

	if (member->contact != TC_CONTACT_BLIND) {
		contact.pid = member->process->pid;
		contact.started = member->process->started;
	}
	return pwrite(members->store->contacts_fd, &contact, sizeof(contact),
		      (off_t)(index * sizeof(contact))) == sizeof(contact);
}

void tc_members_attach(struct tc_members *members, uint32_t id, pid_t pid, tc_time accepted)
{
	uint32_t index = id % TC_MEMBERS;
	struct tc_process *process = NULL;

	if (index >= tc_pool_end(&members->store->table->member_pool))
		return;
	if (pid > 0 && members->own_namespace &&
	    !(process = tc_process_watch(members->processes, pid, accepted)))
		return;
	read_entry(members, index);

	const struct tc_known_member *member = tc_member_known(members, id);
	if (!member || (member->process && member->process != process &&
			!tc_is_neighbour(member->process->pid)))
		return;
	set_contact(members, index, process);
	if (!save_contact(members, index) && member->contact == TC_CONTACT_SIGNAL)
		members->store->table->members[index].contact = TC_CONTACT_WATCH;
	else
		members->store->table->members[index].contact = member->contact;
}

void tc_members_meet_neighbour(struct tc_members *members, uint32_t id, int proc_fd)
{
	if (id % TC_MEMBERS >= tc_pool_end(&members->store->table->member_pool))
		return;

	const pid_t held = tc_neighbour_add(tc_member_entry(members, id)->pid_namespace, proc_fd);
	if (!held)
		return;
	tc_members_take_changes(members);
	for (uint32_t i = 0; i < members->known.count; i++) {
		struct tc_known_member *member = &members->known.at[i];
		struct tc_process *process =
			member->id && !member->process
				? watch_if_neighbour(members, tc_member_entry(members, member->id))
				: NULL;

		if (process)
			link_process(members, member, process);
	}
	tc_neighbour_release(held);
}

static bool holds_proof(const struct tc_process *process, const struct tc_member *entry,
			uint32_t id)
{
	uint64_t found = 0;
	struct iovec ours = { &found, sizeof(found) };
	struct iovec theirs = { (void *)(uintptr_t)entry->proof_address, sizeof(found) };

	return !process->first_member &&
	       process_vm_readv(process->pid, &ours, 1, &theirs, 1, 0) > 0 &&
	       found == tc_member_proof(id) &&
	       tc_proc_status(process->pid, process->pid, "NSpid", 10) == (uint64_t)entry->pid;
}

/* A child has a copy of its parent's proof until it makes an entry of its own, so the oldest wins.
 */
static void search_for(struct tc_members *members, uint32_t id)
{
	const struct tc_member *entry = tc_member_entry(members, id);
	const struct tc_process *process, *oldest = NULL;

	if (entry->state != TC_MEMBER_ATTACHED || !entry->proof_address)
		return;
	LIST_FOREACH(process, &members->processes->all, in_all)
		if ((!oldest || tc_before(process->started, oldest->started)) &&
		    holds_proof(process, entry, id))
			oldest = process;
	if (oldest)
		tc_members_attach(members, id, oldest->pid, entry->since);
}

void tc_members_search(struct tc_members *members)
{
	if (members->searched_among == members->processes->ever_watched)
		return;
	members->searched_among = members->processes->ever_watched;
	for (uint32_t i = 0; i < members->known.count; i++)
		if (members->known.at[i].id && !members->known.at[i].process)
			search_for(members, members->known.at[i].id);
}

static void ask_to_return(struct tc_members *members, uint32_t index)
{
	members->store->table->members[index].contact = TC_CONTACT_NONE;
	members->known.at[index].is_returning = true;
	members->returns_until = tc_add(tc_real_now(), tc_nanos(SILENCE));
}

void tc_members_start(struct tc_members *members)
{
	struct contact contact;

	members->own_namespace = tc_namespace_in_proc();
	for (uint32_t i = 0; i < tc_pool_end(&members->store->table->member_pool); i++) {
		struct tc_member *entry = &members->store->table->members[i];
		struct tc_process *process = NULL;

		if (entry->id &&
		    pread(members->store->contacts_fd, &contact, sizeof(contact),
			  (off_t)(i * sizeof(contact))) == sizeof(contact) &&
		    contact.id == entry->id && contact.pid_namespace == members->own_namespace)
			process =
				tc_process_watch(members->processes, contact.pid, contact.started);
		/* It may have been silent because the last daemon could see it. */
		entry->heartbeat = tc_to_nanos(tc_real_now());
		read_entry(members, i);
		if (members->known.at[i].id && process)
			set_contact(members, i, process);
		else if (members->known.at[i].id && entry->contact != TC_CONTACT_NONE)
			ask_to_return(members, i);
	}
}

bool tc_members_any_unseen(const struct tc_members *members)
{
	for (uint32_t i = 0; i < members->known.count; i++)
		if (members->known.at[i].id && !members->known.at[i].process)
			return true;
	return false;
}

bool tc_members_any_alive(const struct tc_table *table)
{
	uint64_t here = tc_namespace_in_proc();
	struct tc_proc_facts facts;

	for (uint32_t i = 0; i < tc_pool_end(&table->member_pool); i++) {
		const struct tc_member *entry = &table->members[i];

		if (!entry->id || entry->id % TC_MEMBERS != i)
			continue;
		if (!here || entry->pid_namespace != here
			    ? !is_silent(entry) && entry->contact == TC_CONTACT_BLIND
			    : tc_proc_exists(entry->pid) &&
				      !(tc_proc_facts(entry->pid, &facts) &&
					(facts.state == 'Z' ||
					 tc_before(entry->since, facts.started))))
			return true;
	}
	return false;
}

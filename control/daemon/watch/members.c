#include "daemon/watch/members.h"

#include <unistd.h>

#include "daemon/store/store.h"

/* A process that we cannot see shows itself at least every two seconds while it waits. */
#define SILENCE (3 * TC_NSEC)

/* One record of the contacts file, at its entry's index. */
struct contact {
	uint32_t id, contact;
	int32_t pid, unused;
	uint64_t pid_namespace;
	tc_time started;
};

static struct tc_known_member known[TC_MEMBERS];
static uint32_t known_end;
static uint64_t own_namespace;

bool tc_stays_suspect(int32_t *since)
{
	int32_t now = (int32_t)tc_real_now().sec + 1;

	if (!*since)
		*since = now;
	return now - *since > 2;
}

const struct tc_known_member *tc_member_known(uint32_t id)
{
	const struct tc_known_member *member = &known[id % TC_MEMBERS];

	return id >= TC_MEMBERS && member->id == id ? member : NULL;
}

static void untie(struct tc_known_member *member)
{
	if (!member->process)
		return;

	uint32_t *link = &member->process->first_member;
	while (&known[*link - 1] != member)
		link = &known[*link - 1].next;
	*link = member->next;
	member->process = NULL;
}

static void tie(struct tc_known_member *member, struct tc_process *process)
{
	untie(member);
	member->process = process;
	member->next = process->first_member;
	process->first_member = (uint32_t)(member - known) + 1;
}

static void forget(struct tc_known_member *member)
{
	untie(member);
	*member = (struct tc_known_member){ 0 };
}

static void free_entry(uint32_t index, uint32_t id)
{
	forget(&known[index]);
	tc_table_free_member(tc_store.table, &tc_store.table->members[index], id);
}

void tc_members_on_exit(struct tc_process *process)
{
	while (process->first_member) {
		uint32_t index = process->first_member - 1;
		free_entry(index, known[index].id);
	}
}

static bool is_silent(const struct tc_member *entry)
{
	int64_t heard = entry->heard, now = tc_to_nanos(tc_real_now());

	return heard < now - SILENCE || heard > now + SILENCE;
}

/* A number from the table is good enough to watch a process by, and for nothing else. */
static void get_to_know(uint32_t index, uint32_t id)
{
	const struct tc_member *entry = &tc_store.table->members[index];
	bool foreign = !own_namespace || entry->pid_namespace != own_namespace;
	struct tc_process *process = foreign ? NULL : tc_process_watch(entry->pid, entry->since);

	if (!foreign && !process) {
		free_entry(index, id);
		return;
	}
	known[index] = (struct tc_known_member){ .id = id, .foreign = foreign };
	if (process)
		tie(&known[index], process);
}

static void read_entry(uint32_t index)
{
	const struct tc_member *entry = &tc_store.table->members[index];
	struct tc_known_member *member = &known[index];
	uint32_t id = entry->id, state = entry->state;

	if (index >= known_end)
		known_end = index + 1;
	if (member->id && member->id != id)
		forget(member);

	if (id == 0) {
		member->suspect_since = 0;
	} else if (member->id) {
		if (!member->process && is_silent(entry))
			free_entry(index, id);
	} else if (id >= TC_MEMBERS && id % TC_MEMBERS != index) {
		free_entry(index, id);
	} else if (id < TC_MEMBERS || state == TC_MEMBER_UNFINISHED || state > TC_MEMBER_LEAVING) {
		if (tc_stays_suspect(&member->suspect_since))
			free_entry(index, id);
	} else {
		get_to_know(index, id);
	}
}

bool tc_members_take_changes(void)
{
	return tc_pool_take_changes(&tc_store.table->member_pool, read_entry);
}

void tc_members_sweep(void)
{
	uint32_t end = tc_pool_end(&tc_store.table->member_pool);

	for (uint32_t i = 0; i < end || i < known_end; i++)
		read_entry(i);
}

/* Ties a known entry to the process that has proved to be behind it. */
static void make_contact(uint32_t index, struct tc_process *process)
{
	struct tc_known_member *member = &known[index];

	member->contact = TC_CONTACT_BLIND;
	if (process) {
		tie(member, process);
		member->contact =
			tc_process_can_signal(process) ? TC_CONTACT_SIGNAL : TC_CONTACT_WATCH;
	}
}

/* The process stops looking out for itself once it is answered, so a later daemon must know it. */
static bool record(uint32_t index)
{
	const struct tc_known_member *member = &known[index];
	struct contact contact = { .id = member->id,
				   .contact = member->contact,
				   .pid_namespace = own_namespace };

	if (member->process) {
		contact.pid = member->process->pid;
		contact.started = member->process->started;
	}
	return pwrite(tc_store.contacts_fd, &contact, sizeof(contact),
		      (off_t)(index * sizeof(contact))) == sizeof(contact);
}

void tc_members_attach(uint32_t id, pid_t pid, tc_time accepted)
{
	uint32_t index = id % TC_MEMBERS;
	struct tc_process *process = NULL;

	if (index >= tc_pool_end(&tc_store.table->member_pool))
		return;
	if (pid > 0 && own_namespace && !(process = tc_process_watch(pid, accepted)))
		return;
	read_entry(index);

	const struct tc_known_member *member = tc_member_known(id);
	if (!member || (member->process && member->process != process))
		return;
	make_contact(index, process);
	if (!record(index) && member->contact == TC_CONTACT_SIGNAL)
		tc_store.table->members[index].contact = TC_CONTACT_WATCH;
	else
		tc_store.table->members[index].contact = member->contact;
}

void tc_members_start(void)
{
	struct contact contact;

	own_namespace = tc_proc_namespace();
	for (uint32_t i = 0; i < tc_pool_end(&tc_store.table->member_pool); i++) {
		struct tc_member *entry = &tc_store.table->members[i];
		struct tc_process *process = NULL;

		if (entry->id &&
		    pread(tc_store.contacts_fd, &contact, sizeof(contact),
			  (off_t)(i * sizeof(contact))) == sizeof(contact) &&
		    contact.id == entry->id && contact.pid_namespace == own_namespace)
			process = tc_process_watch(contact.pid, contact.started);
		/* It may have been silent because the last daemon could see it. */
		entry->heard = tc_to_nanos(tc_real_now());
		read_entry(i);
		if (known[i].id && process)
			make_contact(i, process);
		else if (known[i].id && entry->contact != TC_CONTACT_NONE)
			entry->contact = TC_CONTACT_NONE;
	}
}

bool tc_members_any_unseen(void)
{
	for (uint32_t i = 0; i < known_end; i++)
		if (known[i].id && !known[i].process)
			return true;
	return false;
}

bool tc_members_any_alive(const struct tc_table *table)
{
	uint64_t here = tc_proc_namespace();
	struct tc_proc_facts facts;

	for (uint32_t i = 0; i < tc_pool_end(&table->member_pool); i++) {
		const struct tc_member *entry = &table->members[i];

		if (!entry->id || entry->id % TC_MEMBERS != i)
			continue;
		if (!here || entry->pid_namespace != here
			    ? !is_silent(entry) && entry->contact == TC_CONTACT_BLIND
			    : tc_proc_facts(entry->pid, &facts) && facts.state != 'Z' &&
				      !tc_before(entry->since, facts.started))
			return true;
	}
	return false;
}

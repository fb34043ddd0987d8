#include "daemon/follow/links.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "clock/hash.h"
#include "clock/sys.h"

/* After this long with no change, a peer outside the clock is not waited for any more. */
#define STALE tc_seconds(5)

static int by_cookie(const void *a, const void *b)
{
	const struct tc_link *first = a, *second = b;

	return (first->socket.cookie > second->socket.cookie) -
	       (first->socket.cookie < second->socket.cookie);
}

static const struct tc_link *find(const struct tc_link *link, const struct tc_link *all,
				  size_t count)
{
	return count ? bsearch(link, all, count, sizeof(*all), by_cookie) : NULL;
}

static bool is_unacknowledged(const struct tc_tcp_socket *socket)
{
	return socket->opening || socket->unacknowledged;
}

static void add(const struct tc_tcp_socket *socket, void *context)
{
	struct tc_links *links = context;
	struct tc_link link = { *socket, .changed = true, .pending = true };
	const struct tc_link *old = find(&link, links->reported.at, links->reported.count);

	if (old) {
		const struct tc_tcp_socket *was = &old->socket;
		bool is_same_file = socket->inode == was->inode || (was->inode && !socket->inode);

		link.whose = is_same_file && !was->opening ? old->whose : TC_UNCLAIMED;
		link.pending = socket->sent != was->sent || is_unacknowledged(socket) ||
			       is_unacknowledged(was);
		link.changed = socket->sent != was->sent || socket->received != was->received ||
			       socket->unread != was->unread;
	}
	link.changed_at = old && !link.changed ? old->changed_at : tc_real_now();
	TC_ARRAY_APPEND(links->scanned, link);
}

static bool needs_owner(const struct tc_link *link)
{
	return link->whose == TC_UNCLAIMED && link->socket.inode;
}

#define EACH_SCANNED(link, links)                           \
	for (struct tc_link * (link) = (links)->scanned.at; \
	     (link) && (link) < (links)->scanned.at + (links)->scanned.count; (link)++)

/* Returns false if we may not see its descriptors. */
static bool claim_by_descriptors(struct tc_links *links, pid_t pid)
{
	static const char prefix[] = "socket:[";
	char target[32];
	bool allowed = true;

	DIR *dir = tc_proc_open_dir(pid, "fd");
	if (!dir)
		return false;
	for (struct dirent *entry; allowed && (entry = readdir(dir));) {
		ssize_t length = readlinkat(dirfd(dir), entry->d_name, target, sizeof(target) - 1);

		allowed = length >= 0 || errno != EACCES;
		target[length > 0 ? length : 0] = '\0';
		if (strncmp(target, prefix, strlen(prefix)) != 0)
			continue;

		unsigned long inode = strtoul(target + strlen(prefix), NULL, 10);
		EACH_SCANNED(link, links)
			if (link->socket.inode == inode)
				link->whose = TC_OURS;
	}
	closedir(dir);
	return allowed;
}

/* The daemon's own user also has the leader's sockets, which are never at rest. */
static void claim_by_user(struct tc_links *links, pid_t pid)
{
	uid_t user = (uid_t)tc_proc_status(pid, pid, "Uid", 10);

	EACH_SCANNED(link, links)
		if (needs_owner(link) && link->socket.owner == user && user != geteuid())
			link->whose = TC_OURS;
}

/* A socket with no descriptor may be anyone's. It counts if a program may just have closed it, or
 * may be about to accept it. */
static void find_owners(struct tc_links *links, bool ran)
{
	const struct tc_process *process;
	bool any_new = false;

	EACH_SCANNED(link, links)
		any_new |= needs_owner(link);
	LIST_FOREACH(process, &links->processes->all, in_all)
		if (any_new && !claim_by_descriptors(links, process->pid))
			claim_by_user(links, process->pid);

	EACH_SCANNED(link, links) {
		if (needs_owner(link))
			link->whose = TC_SOMEONE_ELSES;
		else if (link->whose == TC_UNCLAIMED && link->socket.closing)
			link->whose = ran ? TC_OURS : TC_SOMEONE_ELSES;
		else if (link->whose == TC_UNCLAIMED && link->socket.opening)
			link->whose = TC_OURS;
	}
}

static bool are_few_and_known(const struct tc_links *links)
{
	enum { FEW = 32 };
	size_t count = 0;

	for (size_t i = 0; i < links->reported.count; i++)
		count += links->reported.at[i].whose != TC_SOMEONE_ELSES;
	return count <= FEW && links->scanned_turnover &&
	       links->scanned_turnover == links->reported_turnover;
}

static int revisit_known(struct tc_links *links)
{
	int rc = 0;

	for (size_t i = 0; rc == 0 && i < links->reported.count; i++) {
		if (links->reported.at[i].whose == TC_SOMEONE_ELSES)
			TC_ARRAY_APPEND(links->scanned, links->reported.at[i]);
		else
			rc = tc_sockets_revisit(&links->reported.at[i].socket, add, links);
	}
	return rc;
}

int tc_links_scan(struct tc_links *links, bool ran, bool thorough)
{
	links->scanned.count = 0;
	links->scanned_turnover = tc_sockets_turnover();

	int rc = !thorough && are_few_and_known(links) ? revisit_known(links)
						       : tc_sockets_each(add, links);
	if (rc < 0)
		return rc;
	if (links->scanned.count)
		qsort(links->scanned.at, links->scanned.count, sizeof(struct tc_link), by_cookie);
	find_owners(links, ran);

	links->any_ended = false;
	for (size_t i = 0; i < links->reported.count; i++)
		links->any_ended |=
			links->reported.at[i].whose != TC_SOMEONE_ELSES &&
			!find(&links->reported.at[i], links->scanned.at, links->scanned.count);
	return 0;
}

uint64_t tc_links_digest(const struct tc_links *links)
{
	uint64_t digest = 0;

	EACH_SCANNED(link, links) {
		const struct tc_tcp_socket *socket = &link->socket;
		const uint64_t parts[] = { digest,
					   socket->cookie,
					   (uint64_t)socket->sent,
					   (uint64_t)socket->received,
					   socket->unread,
					   socket->opening };

		if (link->whose == TC_OURS)
			digest = tc_hash(parts, sizeof(parts));
	}
	return digest;
}

static json_t *flag(bool value)
{
	return value ? json_true() : NULL;
}

static json_t *describe(const struct tc_link *link)
{
	const struct tc_tcp_socket *socket = &link->socket;

	return json_pack(
		"{s:s,s:s,s:I,s:I,s:o*,s:o*,s:o*,s:o*,s:o*,s:o*}", "own",
		tc_address_format(&socket->own).text, "peer", tc_address_format(&socket->peer).text,
		"sent", (json_int_t)socket->sent, "received", (json_int_t)socket->received,
		"pending", flag(link->pending), "changed", flag(link->changed), "opening",
		flag(socket->opening), "unsent", flag(socket->unsent), "unread",
		flag(socket->unread), "stale",
		flag(link->pending && tc_before(tc_add(link->changed_at, STALE), tc_real_now())));
}

json_t *tc_links_report(struct tc_links *links, bool ran)
{
	bool uncounted =
		links->any_ended || (ran && links->scanned_turnover != links->reported_turnover);
	json_t *list = json_array();

	links->reported.count = 0;
	links->reported_turnover = links->scanned_turnover;
	EACH_SCANNED(link, links) {
		TC_ARRAY_APPEND(links->reported, *link);
		if (link->whose == TC_OURS)
			json_array_append_new(list, describe(link));
	}
	return json_pack("{s:o,s:o*}", "links", list, "uncounted", flag(uncounted));
}

bool tc_links_any_pending(const struct tc_links *links)
{
	for (size_t i = 0; i < links->reported.count; i++)
		if (links->reported.at[i].whose == TC_OURS && links->reported.at[i].pending)
			return true;
	return false;
}

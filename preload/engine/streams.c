#include "engine/streams.h"

#include <string.h>
#include <sys/stat.h>

#include "engine/lock.h"
#include "engine/member.h"
#include "engine/memory.h"

enum { DESCRIPTORS = 65536 };

static struct {
	struct tc_socket *_Atomic by_descriptor[DESCRIPTORS];
	struct tc_socket sockets[DESCRIPTORS];
} * _Atomic all;

static tc_lock lock;
static size_t ever_used;
static struct tc_socket *first_free;

static struct tc_socket *find(int fd)
{
	return all && fd >= 0 && fd < DESCRIPTORS ? all->by_descriptor[fd] : NULL;
}

bool tc_streams_follow(int fd)
{
	return find(fd);
}

/* A vfork child has its own descriptors, but this memory is its parent's. */
static bool enter(const struct tc_clock *clock, tc_signals *mask)
{
	if (clock->pid != tc_sys_pid())
		return false;
	*mask = tc_lock_enter(&lock);
	return true;
}

static void recycle(struct tc_socket *socket)
{
	socket->slot = NULL;
	tc_wait_slot_release(&socket->wait_slot);
	socket->next_free = first_free;
	first_free = socket;
}

/* Unless it has no holder left, and is being recycled. */
static bool add_holder(struct tc_socket *socket)
{
	uint32_t holders = socket->holders;

	while (holders > 0 &&
	       !atomic_compare_exchange_weak(&socket->holders, &holders, holders + 1))
		continue;
	return holders > 0;
}

struct tc_socket *tc_streams_hold(int fd)
{
	struct tc_socket *socket = find(fd);

	if (!socket || !add_holder(socket))
		return NULL;
	if (find(fd) == socket)
		return socket;
	tc_streams_release(&socket);
	return NULL;
}

void tc_streams_release(struct tc_socket *const *socket)
{
	tc_signals mask;

	if (*socket && --(*socket)->holders == 0 && enter((*socket)->clock, &mask)) {
		recycle(*socket);
		tc_lock_leave(&lock, mask);
	}
}

static void assign(int fd, struct tc_socket *socket)
{
	if (socket)
		socket->holders++;

	struct tc_socket *old = atomic_exchange(&all->by_descriptor[fd], socket);
	if (old && --old->holders == 0)
		recycle(old);
}

static struct tc_stream *stream_in(const struct tc_socket *socket)
{
	struct tc_slot *slot = socket->slot;

	return slot && slot->owner == socket->clock->member_id &&
			       slot->token == socket->wait_slot.token
		       ? (struct tc_stream *)slot->shared
		       : NULL;
}

/* Waits need the table more, so half of it is left to them. */
static void publish(struct tc_socket *socket)
{
	bool is_new = !stream_in(socket);

	if (is_new && (socket->clock->table->slot_pool.next > TC_SLOTS / 2 ||
		       !tc_wait_slot_take(&socket->wait_slot, socket->clock)))
		return;

	struct tc_stream *stream = (struct tc_stream *)socket->wait_slot.entry->shared;
	if (is_new)
		*stream = (struct tc_stream){ .phase = TC_AT_REST };
	stream->ends = socket->ends;
	memcpy(stream->peer, &socket->peer, sizeof(stream->peer));
	socket->slot = socket->wait_slot.entry;
}

static struct tc_socket *add(struct tc_clock *clock, int fd, enum tc_role role, uint64_t inode)
{
	struct tc_socket *socket = find(fd);

	if (socket && socket->inode == inode)
		return socket;
	if (!all)
		all = tc_memory_private(sizeof(*all));
	if (!all)
		return NULL;
	assign(fd, NULL);
	if (!first_free && ever_used == DESCRIPTORS)
		return NULL;
	socket = first_free ? first_free : &all->sockets[ever_used++];
	first_free = socket->next_free;
	*socket = (struct tc_socket){
		.clock = clock, .wait_slot.link = TC_STREAM_LINK, .role = role, .inode = inode
	};
	assign(fd, socket);
	return socket;
}

/* Through libc, since a program's sandbox knows of the call that its libc makes. */
static uint64_t inode_of(int fd)
{
	int saved = errno;
	struct stat file;
	uint64_t inode = TC_REAL(fstat)(fd, &file) == 0 ? file.st_ino : 0;

	errno = saved;
	return inode;
}

void tc_streams_open(int fd, enum tc_role role, const union tc_address *peer)
{
	struct tc_clock *clock = tc_clock_here();
	union tc_address address = { .local = { 0 } };
	struct tc_ends ends;
	tc_signals mask;

	if (!clock || !clock->page->waits_for_replies || !tc_member_has_daemon(clock) || fd < 0 ||
	    fd >= DESCRIPTORS)
		return;
	if (peer)
		address = *peer;
	if (!tc_stream_ends(fd, role, &address, &ends)) {
		tc_streams_close(fd);
		return;
	}
	if (!enter(clock, &mask))
		return;

	struct tc_socket *socket = add(clock, fd, role, inode_of(fd));
	if (socket) {
		socket->ends = ends;
		socket->peer = address;
		publish(socket);
	}
	tc_lock_leave(&lock, mask);
}

struct tc_stream *tc_streams_published(struct tc_socket *socket)
{
	tc_signals mask;

	if (!stream_in(socket) && tc_member_has_daemon(socket->clock) &&
	    enter(socket->clock, &mask)) {
		publish(socket);
		tc_lock_leave(&lock, mask);
	}
	return stream_in(socket);
}

bool tc_streams_verify(int fd)
{
	TC_HELD_SOCKET(socket, fd);

	if (socket && socket->inode == inode_of(fd))
		return true;
	tc_streams_close(fd);
	return false;
}

void tc_streams_duplicate(int fd, int copy)
{
	TC_HELD_SOCKET(either, find(fd) ? fd : copy);
	tc_signals mask;

	if (!either || copy < 0 || copy >= DESCRIPTORS || !enter(either->clock, &mask))
		return;
	assign(copy, find(fd));
	tc_lock_leave(&lock, mask);
}

void tc_streams_close(int fd)
{
	tc_streams_duplicate(-1, fd);
}

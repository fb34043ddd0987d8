#include "engine/streams.h"

#include <string.h>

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

struct tc_socket *tc_streams_find(int fd)
{
	return all && fd >= 0 && fd < DESCRIPTORS ? all->by_descriptor[fd] : NULL;
}

/* A vfork child has its own descriptors, but this memory is its parent's. */
static bool enter(const struct tc_clock *clock, tc_signals *mask)
{
	if (clock->pid != tc_sys(SYS_getpid))
		return false;
	*mask = tc_signals_block_all();
	tc_lock_take(&lock);
	return true;
}

static void leave(tc_signals mask)
{
	tc_lock_drop(&lock);
	tc_signals_set(mask);
}

static void assign(int fd, struct tc_socket *socket)
{
	struct tc_socket *old = atomic_exchange(&all->by_descriptor[fd], socket);

	if (socket)
		socket->descriptors++;
	if (!old || --old->descriptors > 0)
		return;
	tc_seat_release(&old->seat);
	old->next_free = first_free;
	first_free = old;
}

static struct tc_stream *stream_in(const struct tc_socket *socket)
{
	return tc_seat_holds_slot(&socket->seat) ? (struct tc_stream *)socket->seat.slot->shared
						 : NULL;
}

/* Waits need the table more, so half of it is left to them. */
static void show(struct tc_socket *socket)
{
	bool is_new = !stream_in(socket);

	if (is_new && (socket->clock->table->slot_pool.next > TC_SLOTS / 2 ||
		       !tc_seat_take(&socket->seat, socket->clock)))
		return;

	struct tc_stream *stream = (struct tc_stream *)socket->seat.slot->shared;
	if (is_new)
		*stream = (struct tc_stream){ .phase = TC_AT_REST };
	stream->ends = socket->ends;
	memcpy(stream->peer, &socket->peer, sizeof(stream->peer));
}

static struct tc_socket *add(struct tc_clock *clock, int fd, enum tc_role role, uint64_t inode)
{
	struct tc_socket *socket = tc_streams_find(fd);

	if (socket && socket->inode == inode)
		return socket;
	if (!all && !(all = tc_memory_private(sizeof(*all))))
		return NULL;
	assign(fd, NULL);
	socket = first_free ? first_free : &all->sockets[ever_used++];
	first_free = socket->next_free;
	*socket = (struct tc_socket){
		.clock = clock, .seat.link = TC_STREAM_LINK, .role = role, .inode = inode
	};
	assign(fd, socket);
	return socket;
}

static uint64_t inode_of(int fd)
{
	struct tc_file_facts facts;

	return tc_sys_describe(fd, "", &facts) == 0 ? facts.inode : 0;
}

struct tc_socket *tc_streams_open(int fd, enum tc_role role, const union tc_address *peer)
{
	struct tc_clock *clock = tc_clock_here();
	union tc_address address = { .local = { 0 } };
	struct tc_ends ends;
	tc_signals mask;

	if (!clock || !clock->page->waits_for_replies || !tc_member_has_daemon(clock) || fd < 0 ||
	    fd >= DESCRIPTORS)
		return NULL;
	if (peer)
		address = *peer;
	if (!tc_stream_ends(fd, role, &address, &ends)) {
		tc_streams_close(fd);
		return NULL;
	}
	if (!enter(clock, &mask))
		return NULL;

	struct tc_socket *socket = add(clock, fd, role, inode_of(fd));
	if (socket) {
		socket->ends = ends;
		socket->peer = address;
		show(socket);
	}
	leave(mask);
	return socket;
}

struct tc_stream *tc_streams_shown(struct tc_socket *socket)
{
	tc_signals mask;

	if (!stream_in(socket) && tc_member_has_daemon(socket->clock) &&
	    enter(socket->clock, &mask)) {
		if (socket->descriptors > 0)
			show(socket);
		leave(mask);
	}
	return stream_in(socket);
}

bool tc_streams_verify(int fd)
{
	const struct tc_socket *socket = tc_streams_find(fd);

	if (socket && socket->inode == inode_of(fd))
		return true;
	tc_streams_close(fd);
	return false;
}

void tc_streams_duplicate(int fd, int copy)
{
	const struct tc_socket *either = tc_streams_find(fd);
	tc_signals mask;

	if (!either)
		either = tc_streams_find(copy);
	if (!either || copy < 0 || copy >= DESCRIPTORS || !enter(either->clock, &mask))
		return;
	assign(copy, tc_streams_find(fd));
	leave(mask);
}

void tc_streams_close(int fd)
{
	tc_streams_duplicate(-1, fd);
}

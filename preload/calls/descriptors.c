/* Reading, writing, copying and closing descriptors, which may be sockets or timerfds. */
#include <sys/socket.h>

#include "calls/forward.h"
#include "calls/syscall.h"
#include "calls/timerfds.h"
#include "engine/call_watch.h"
#include "engine/exchange.h"

#define ONE_PART(data, size) (&(struct iovec){ (void *)(data), (size_t)(size) })
#define PARTS_OF(message) ((message) ? ((struct msghdr *)(message))->msg_iov : NULL)
#define COUNT_OF(message) ((message) ? ((struct msghdr *)(message))->msg_iovlen : 0)

/* The arguments are looked into only if the descriptor is a stream's. */
#define SENDS(name, count, parts, part_count)                                     \
	TC_FORWARD(name, count)                                                   \
	{                                                                         \
		tc_note_action();                                                 \
		if (tc_streams_follow((int)a))                                    \
			tc_exchange_on_send((int)a, parts, (size_t)(part_count)); \
		return TC_NEXT(name, count);                                      \
	}

SENDS(write, 3, ONE_PART(b, c), 1)
SENDS(send, 4, ONE_PART(b, c), 1)
SENDS(sendto, 6, ONE_PART(b, c), 1)
SENDS(writev, 3, (struct iovec *)b, (int)c < 0 ? 0 : (int)c)
SENDS(sendmsg, 3, PARTS_OF(b), COUNT_OF(b))

static long after_receiving(int fd, const struct iovec *parts, long flags, bool expected,
			    long result)
{
	/* Of a call that has thrown its data away we can make nothing. */
	if (result > 0 && flags & (MSG_PEEK | MSG_TRUNC | MSG_OOB))
		return result;
	if (expected && result < 0)
		tc_exchange_expect_no_more(fd);
	if (!(flags & MSG_ERRQUEUE))
		tc_exchange_on_receive(fd, parts, tc_syscall_result(result));
	return result;
}

#define RECEIVE(name, count, parts, flags)                                                  \
	({                                                                                  \
		bool is_stream = tc_streams_follow((int)a);                                 \
		bool expected = is_stream && tc_exchange_expect_more((int)a);               \
		long taken = TC_NEXT(name, count);                                          \
		is_stream ? after_receiving((int)a, parts, flags, expected, taken) : taken; \
	})
#define RECEIVES(name, count, parts, flags)                \
	TC_FORWARD(name, count)                            \
	{                                                  \
		return RECEIVE(name, count, parts, flags); \
	}

RECEIVES(recv, 4, ONE_PART(b, c), d)
RECEIVES(recvfrom, 6, ONE_PART(b, c), d)
RECEIVES(readv, 3, (struct iovec *)b, 0)
RECEIVES(recvmsg, 3, PARTS_OF(b), c)

#if TC_HAS_TIME32
SENDS(__sendmsg64, 3, PARTS_OF(b), COUNT_OF(b))
RECEIVES(__recvmsg64, 3, PARTS_OF(b), c)
#endif

static long watch_again(long result)
{
	tc_call_watch_resume();
	return result;
}

TC_FORWARD(read, 3)
{
	if (tc_call_watch_pause_to_read((int)a))
		return watch_again(TC_NEXT(read, 3));

	long result = RECEIVE(read, 3, ONE_PART(b, c), 0);

	return result == sizeof(uint64_t) ? tc_timerfds_finish_read((int)a, (void *)b) : result;
}

#ifdef __GLIBC__
/* What _FORTIFY_SOURCE calls instead. */
_Noreturn void __chk_fail(void);

static long fitting(long size, long room)
{
	if ((size_t)size > (size_t)room)
		__chk_fail();
	return size;
}

TC_EXPORT long __read_chk(long fd, long buffer, long size, long room)
{
	return forward_read(fd, buffer, fitting(size, room));
}

TC_EXPORT long __recv_chk(long fd, long buffer, long size, long room, long flags)
{
	return forward_recv(fd, buffer, fitting(size, room), flags);
}

TC_EXPORT long __recvfrom_chk(long fd, long buffer, long size, long room, long flags, long address,
			      long address_size)
{
	return forward_recvfrom(fd, buffer, fitting(size, room), flags, address, address_size);
}
#endif

#define DUPLICATES(name, count)                       \
	TC_FORWARD(name, count)                       \
	{                                             \
		int copy = (int)TC_NEXT(name, count); \
		tc_streams_duplicate((int)a, copy);   \
		return copy;                          \
	}

DUPLICATES(dup, 1)
DUPLICATES(dup2, 2)
DUPLICATES(dup3, 3)

TC_FORWARD(close, 1)
{
	if (tc_call_watch_pause_to_close((int)a))
		return watch_again(TC_NEXT(close, 1));
	tc_timerfds_before_close((int)a);
	tc_streams_close((int)a);
	return TC_NEXT(close, 1);
}

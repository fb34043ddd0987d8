/* These make the system calls themselves, since libc's ppoll and pselect copy the timeout. */
#include "calls/polls.h"

#include <pthread.h>
#include <string.h>

#include "calls/convert.h"
#include "engine/blocking.h"
#include "engine/call_watch.h"
#include "engine/exchange.h"
#include "engine/procfs.h"
#include "engine/sandbox.h"
#include "engine/wait.h"

struct waiting {
	bool cancellable;
	const tc_signals *mask;
	void *items; /* descriptors, sets or events */
	long count;
	int epoll_fd;
};

static long wait_on(struct tc_poll *poll, long (*attempt)(void *, struct timespec *),
		    long (*probe)(void *, struct timespec *), struct waiting waiting)
{
	const struct tc_call call = { .name = poll->name,
				      .attempt = attempt,
				      .probe = probe,
				      .args = &waiting,
				      .only_looks = !poll->mask };
	tc_signals mask;

	waiting.cancellable = poll->cancellable;
	if (poll->mask) {
		memcpy(&mask, poll->mask, sizeof(mask));
		mask &= ~tc_signal_bit(TC_WAKE_SIGNAL);
		waiting.mask = &mask;
	}
	return tc_wait_for(poll->clock, poll->span, &call, &poll->left);
}

/* For where only the program's own call is let through. A wake signal cannot change a timeout that
 * is passed by value, so that is kept short. */
static long short_timeout(const struct timespec *timeout)
{
	tc_time span = tc_min(tc_from_timespec(*timeout), tc_millis(64));

	return (long)((tc_to_nanos(span) + 999999) / 1000000);
}

/* We make this call in place of others, so a sandbox may not expect it. */
static long poll_by_pointer(const struct waiting *w, struct timespec *timeout)
{
	const long call[6] = { (long)w->items, w->count, (long)timeout, (long)w->mask,
			       sizeof(*w->mask) };

	return tc_sandbox_allows(TC_SYS_TIME64(ppoll), call)
		       ? tc_blocking_call(w->cancellable, TC_SYS_TIME64(ppoll), call)
		       : -ENOSYS;
}

static long attempt_poll(void *args, struct timespec *timeout)
{
	const struct waiting *w = args;
	long result = poll_by_pointer(w, timeout);

#ifdef SYS_poll
	if (tc_sys_refused(result) && !w->mask)
		return tc_blocking_call(
			w->cancellable, SYS_poll,
			(long[6]){ (long)w->items, w->count, short_timeout(timeout) });
#endif
	return result;
}

long tc_poll(struct tc_poll *poll, struct pollfd *fds, nfds_t count)
{
	return wait_on(poll, attempt_poll, attempt_poll,
		       (struct waiting){ .items = fds, .count = (long)count });
}

static long take_events(void *args, struct timespec *timeout)
{
	const struct waiting *w = args;
	long millis = short_timeout(timeout);
	const long call[6] = {
		w->epoll_fd,	 (long)w->items, w->count, millis, millis ? (long)w->mask : 0,
		sizeof(*w->mask)
	};

	/* Only beforehand, since some events are reported just once. */
	if (w->cancellable)
		pthread_testcancel();

	long result = tc_sys_own(SYS_epoll_pwait, call);
#ifdef SYS_epoll_wait
	if (tc_sys_refused(result))
		return tc_sys_with(SYS_epoll_wait, call);
#endif
	return result;
}

/* Only kernels from 5.11 on take an epoll timeout by pointer, but any can poll the descriptor. */
static long attempt_epoll(void *args, struct timespec *timeout)
{
	struct waiting readable = *(struct waiting *)args;
	struct pollfd epoll = { .fd = readable.epoll_fd, .events = POLLIN };
	long result;

	readable.items = &epoll;
	readable.count = 1;
	/* Another thread may take the events first. The kernel has shortened the timeout. */
	while ((result = poll_by_pointer(&readable, timeout)) > 0 &&
	       (result = take_events(args, &(struct timespec){ 0 })) == 0)
		continue;
	return tc_sys_refused(result) ? take_events(args, timeout) : result;
}

long tc_epoll(struct tc_poll *poll, int epoll_fd, struct epoll_event *events, int most)
{
	return wait_on(poll, attempt_epoll, take_events,
		       (struct waiting){ .items = events, .count = most, .epoll_fd = epoll_fd });
}

struct sets {
	fd_set *callers[3];
	char *asked; /* a timeout clears the caller's, and we may have to ask again */
	size_t size;
};

static long attempt_select(void *args, struct timespec *timeout)
{
	const struct waiting *w = args;
	const struct sets *sets = w->items;
	const long mask[2] = { (long)w->mask, sizeof(*w->mask) };

	long result = tc_blocking_call(w->cancellable, TC_SYS_TIME64(pselect6),
				       (long[6]){ w->count, (long)sets->callers[0],
						  (long)sets->callers[1], (long)sets->callers[2],
						  (long)timeout, (long)mask });
	for (size_t i = 0; result == 0 && i < 3; i++)
		if (sets->callers[i])
			memcpy(sets->callers[i], sets->asked + i * sets->size, sets->size);
	return result;
}

/* The kernel looks no further than its table of descriptors, and programs that pass their
 * descriptor limit with an ordinary fd_set rely on that. */
static int bits_in_use(int count)
{
	if (count <= FD_SETSIZE)
		return count < 0 ? 0 : count;

	uint64_t size = tc_procfs_status(0, "FDSize", 10, (uint64_t)count);
	return size < (uint64_t)count ? (int)size : count;
}

long tc_select(struct tc_poll *poll, int count, fd_set *in, fd_set *out, fd_set *errors)
{
	const size_t word_bits = 8 * sizeof(long);
	int bits = bits_in_use(count);
	size_t size = ((size_t)bits + word_bits - 1) / word_bits * sizeof(long);
	char asked[3 * size + 1];
	struct sets sets = { { in, out, errors }, asked, size };

	for (size_t i = 0; i < 3; i++)
		if (sets.callers[i])
			memcpy(asked + i * size, sets.callers[i], size);

	long result =
		wait_on(poll, attempt_select, attempt_select,
			(struct waiting){ .items = &sets, .count = count < 0 ? count : bits });
	for (size_t i = 0; result == 0 && i < 3; i++)
		if (sets.callers[i])
			memset(sets.callers[i], 0, size);
	return result;
}

/* Each fills in `poll` and returns true if the call is ours: it has a timeout. Event loops pass
 * zero milliseconds whenever they have other work, and that needs no more than their timers. */
static bool timed_in_millis(struct tc_poll *poll, const char *name, int millis, const void *mask)
{
	*poll = (struct tc_poll){ name, true, tc_clock_here(), tc_millis(millis), mask, TC_ZERO };
	if (millis == 0 && poll->clock)
		tc_timers_catch_up(poll->clock);
	return millis > 0 && poll->clock;
}

static bool timed(struct tc_poll *poll, const char *name, const struct timespec *span,
		  const void *mask)
{
	if (!tc_valid_span(span))
		return false;
	*poll = (struct tc_poll){ name, true,	tc_clock_here(), tc_from_timespec(*span),
				  mask, TC_ZERO };
	return poll->clock;
}

/* These two are for a call that may block, with a timeout or without. */
static void note_polled(struct pollfd *fds, nfds_t count)
{
	int fd = tc_exchange_just_answered();

	for (nfds_t i = 0; fd >= 0 && fds && i < count; i++)
		if (fds[i].fd == fd && fds[i].events & POLLIN)
			tc_exchange_expect_more(fd);
}

static void note_selected(int count, const fd_set *in)
{
	int fd = tc_exchange_just_answered();

	if (fd >= 0 && fd < count && fd < FD_SETSIZE && in && FD_ISSET((unsigned)fd, in))
		tc_exchange_expect_more(fd);
}

static bool may_block(const struct timespec *span)
{
	return !span || span->tv_sec || span->tv_nsec;
}

/* libc's own call. One that does not block wakes nobody, so it does not end a watch on the thread's
 * calls. */
#define LEFT_TO_LIBC(millis, call)                                         \
	({                                                                 \
		bool was_watched = (millis) == 0 && tc_call_watch_pause(); \
		int result = (call);                                       \
		if (was_watched)                                           \
			tc_call_watch_resume();                            \
		result;                                                    \
	})

TC_EXPORT int poll(struct pollfd *fds, nfds_t count, int millis)
{
	struct tc_poll call;

	if (millis != 0)
		note_polled(fds, count);
	if (!timed_in_millis(&call, __func__, millis, NULL))
		return LEFT_TO_LIBC(millis, TC_REAL(poll)(fds, count, millis));
	return (int)tc_errno_result(tc_poll(&call, fds, count));
}

TC_EXPORT int ppoll(struct pollfd *fds, nfds_t count, const struct timespec *span,
		    const sigset_t *mask)
{
	struct tc_poll call;

	if (may_block(span))
		note_polled(fds, count);
	if (!timed(&call, __func__, span, mask))
		return TC_REAL(ppoll)(fds, count, span, mask);
	return (int)tc_errno_result(tc_poll(&call, fds, count));
}

TC_EXPORT int select(int count, fd_set *in, fd_set *out, fd_set *errors, struct timeval *span)
{
	struct tc_poll call;
	bool valid = span && span->tv_sec >= 0 && span->tv_usec >= 0;
	struct timespec asked = tc_to_timespec(valid ? tc_from_timeval(*span) : TC_ZERO);

	if (may_block(span ? &asked : NULL))
		note_selected(count, in);
	if (!valid || !timed(&call, __func__, &asked, NULL))
		return TC_REAL(select)(count, in, out, errors, span);

	long result = tc_select(&call, count, in, out, errors);
#ifdef __GLIBC__ /* musl leaves it alone */
	*span = tc_to_timeval(call.left);
#endif
	return (int)tc_errno_result(result);
}

TC_EXPORT int pselect(int count, fd_set *in, fd_set *out, fd_set *errors,
		      const struct timespec *span, const sigset_t *mask)
{
	struct tc_poll call;

	if (may_block(span))
		note_selected(count, in);
	if (!timed(&call, __func__, span, mask))
		return TC_REAL(pselect)(count, in, out, errors, span, mask);
	return (int)tc_errno_result(tc_select(&call, count, in, out, errors));
}

TC_EXPORT int epoll_wait(int epoll_fd, struct epoll_event *events, int most, int millis)
{
	struct tc_poll call;

	if (!timed_in_millis(&call, __func__, millis, NULL))
		return LEFT_TO_LIBC(millis, TC_REAL(epoll_wait)(epoll_fd, events, most, millis));
	return (int)tc_errno_result(tc_epoll(&call, epoll_fd, events, most));
}

TC_EXPORT int epoll_pwait(int epoll_fd, struct epoll_event *events, int most, int millis,
			  const sigset_t *mask)
{
	struct tc_poll call;

	if (!timed_in_millis(&call, __func__, millis, mask))
		return LEFT_TO_LIBC(millis,
				    TC_REAL(epoll_pwait)(epoll_fd, events, most, millis, mask));
	return (int)tc_errno_result(tc_epoll(&call, epoll_fd, events, most));
}

#ifdef __GLIBC__
#if __GLIBC_PREREQ(2, 35)
TC_EXPORT int epoll_pwait2(int epoll_fd, struct epoll_event *events, int most,
			   const struct timespec *span, const sigset_t *mask)
{
	struct tc_poll call;

	if (!timed(&call, __func__, span, mask))
		return TC_REAL_LAZY(epoll_pwait2)(epoll_fd, events, most, span, mask);
	return (int)tc_errno_result(tc_epoll(&call, epoll_fd, events, most));
}
#endif

/* What _FORTIFY_SOURCE calls instead. */
_Noreturn void __chk_fail(void);

TC_EXPORT int __poll_chk(struct pollfd *fds, nfds_t count, int millis, size_t size)
{
	if (size / sizeof(*fds) < count)
		__chk_fail();
	return poll(fds, count, millis);
}

#if TC_HAS_TIME32
#define __ppoll_chk __ppoll64_chk
#endif

TC_EXPORT int __ppoll_chk(struct pollfd *fds, nfds_t count, const struct timespec *span,
			  const sigset_t *mask, size_t size)
{
	if (size / sizeof(*fds) < count)
		__chk_fail();
	return ppoll(fds, count, span, mask);
}
#endif

/* polls.h - the waits on descriptors that libc's functions and syscall() share.
 * Each returns a count or -errno. */
#ifndef TC_POLLS_H
#define TC_POLLS_H

#include <poll.h>
#include <sys/epoll.h>
#include <sys/select.h>

#include "engine/clock.h"

struct tc_poll {
	const char *name;
	bool cancellable;
	struct tc_clock *clock;
	tc_time span;
	const void *mask; /* a signal set for the length of the call, or NULL */
	tc_time left;	  /* set by the call */
};

long tc_poll(struct tc_poll *poll, struct pollfd *fds, nfds_t count);
long tc_select(struct tc_poll *poll, int count, fd_set *in, fd_set *out, fd_set *errors);
long tc_epoll(struct tc_poll *poll, int epoll_fd, struct epoll_event *events, int most);

#endif

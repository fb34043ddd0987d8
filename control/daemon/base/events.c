#include "daemon/base/events.h"

#include <poll.h>

bool tc_events_watch(int epoll_fd, int fd, uint32_t events, struct tc_source *source)
{
	struct epoll_event event = { .events = events, .data.ptr = source };

	return epoll_ctl(epoll_fd, EPOLL_CTL_MOD, fd, &event) == 0 ||
	       epoll_ctl(epoll_fd, EPOLL_CTL_ADD, fd, &event) == 0;
}

void tc_events_forget(int epoll_fd, int fd)
{
	epoll_ctl(epoll_fd, EPOLL_CTL_DEL, fd, NULL);
}

void tc_events_run(int epoll_fd, tc_time patience)
{
	enum { MOST_AT_ONCE = 64 };
	struct pollfd any = { .fd = epoll_fd, .events = POLLIN };
	struct timespec span = tc_to_timespec(patience);
	struct epoll_event event;

	if (tc_positive(patience) && ppoll(&any, 1, &span, NULL) <= 0)
		return;
	/* One at a time, so that none is held for a source that an earlier one has freed. */
	for (int i = 0; i < MOST_AT_ONCE && epoll_wait(epoll_fd, &event, 1, 0) == 1; i++) {
		struct tc_source *source = event.data.ptr;
		source->ready(source, event.events);
	}
}

/* events.h - the descriptors that the daemon waits on, with epoll. */
#ifndef TC_EVENTS_H
#define TC_EVENTS_H

#include <sys/epoll.h>

#include "clock/instant.h"

/* The first member of whatever owns the descriptor. ready() may close or free any source. */
struct tc_source {
	void (*ready)(struct tc_source *source, uint32_t events);
};

/* Starts or changes what is waited for. Closing the descriptor ends it. */
bool tc_events_watch(int epoll_fd, int fd, uint32_t events, struct tc_source *source);

/* Before a source is freed. Closing is not enough while a child that was just forked has a copy. */
void tc_events_forget(int epoll_fd, int fd);

/* Waits up to a real span for something to be ready, and handles what is. */
void tc_events_run(int epoll_fd, tc_time patience);

#endif

/* exchange.h - follows requests and replies on the sockets of streams.h, and shows the daemon which
 * of them await one. Any other descriptor costs a look in a table. Safe in a signal handler. */
#ifndef TC_EXCHANGE_H
#define TC_EXCHANGE_H

#include <sys/uio.h>

#include "engine/streams.h"

/* Each begins to follow the socket, as tc_streams_open() does. */
void tc_exchange_on_connect(int fd, const union tc_address *peer);
void tc_exchange_on_accept(int fd);

/* Before the call, since the reply may overtake its return. */
void tc_exchange_on_send(int fd, const struct iovec *parts, size_t count);

/* After a call that took data, with its result or -errno. */
void tc_exchange_on_receive(int fd, const struct iovec *parts, long result);

/* The descriptor on which this thread has just had a reply, or -1. */
int tc_exchange_just_answered(void);

/* Before the thread blocks until that descriptor can be read: the reply was not all of it, then.
 * Returns whether that changed its phase. */
bool tc_exchange_expect_more(int fd);

/* After a call for which that returned true, and which did not block after all. */
void tc_exchange_expect_no_more(int fd);

#endif

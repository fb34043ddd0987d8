/* TCP holds a small write back until the last is acknowledged, and acknowledges on a real timer.
 * For those 40 ms both ends are blocked and look idle, so the clock would go on to their timeouts.
 * On a clock that can be advanced, sockets therefore send at once. */
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include "engine/clock.h"

#ifdef __GLIBC__
#define ADDRESS __CONST_SOCKADDR_ARG
#else
#define ADDRESS const struct sockaddr *
#endif

/* Any other kind of socket refuses, and is none the worse. */
static void send_at_once(int fd)
{
	const struct tc_clock *clock = tc_clock_here();
	const int on = 1;

	if (clock && clock->table)
		tc_sys(SYS_setsockopt, fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
}

TC_EXPORT int connect(int fd, ADDRESS address, socklen_t size)
{
	send_at_once(fd);
	return TC_REAL(connect)(fd, address, size);
}

/* The connections that it accepts inherit the setting. */
TC_EXPORT int listen(int fd, int backlog)
{
	send_at_once(fd);
	return TC_REAL(listen)(fd, backlog);
}

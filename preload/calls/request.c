#include "calls/request.h"

#include <fcntl.h>
#include <string.h>
#include <sys/socket.h>

#include "engine/attach.h"

/* Keeps as much of the line as fits. The thread sleeps in the kernel with no deadline, so the
 * daemon finds it idle; and it reads to the end, since to hang up sooner would cancel the move. */
static bool read_reply(int fd, struct tc_buffer *reply)
{
	char piece[512];

	for (;;) {
		long size = tc_sys(SYS_read, fd, piece, sizeof(piece) - 1);

		if (size == -EINTR)
			continue;
		if (size <= 0)
			return false;
		piece[size] = '\0';
		tc_buffer_add(reply, piece);
		if (strchr(piece, '\n'))
			return true;
	}
}

static void spin_until_readable(int fd, tc_time longest)
{
	const tc_time limit = tc_add(tc_real_now(), longest);
	char byte;

	while (tc_before(tc_real_now(), limit) &&
	       tc_sys(SYS_recvfrom, fd, &byte, 1, MSG_PEEK | MSG_DONTWAIT) == -EAGAIN)
		tc_sys(SYS_sched_yield);
}

bool tc_request(const struct tc_clock *clock, const struct tc_buffer *request, tc_time busy_for,
		struct tc_buffer *reply)
{
	int fd = tc_attach_connect(clock);
	if (fd < 0)
		return false;

	bool sent = tc_sys(SYS_fcntl, fd, F_SETFL, 0) == 0 &&
		    tc_sys(SYS_sendto, fd, request->text, request->length, MSG_NOSIGNAL, NULL, 0) ==
			    (long)request->length;
	if (sent)
		spin_until_readable(fd, busy_for);

	bool answered = sent && read_reply(fd, reply);
	tc_sys_close(fd);
	return answered;
}

char *tc_reply_value(char *reply, const char *key)
{
	char *found = strstr(reply, key);

	if (!found)
		return strchr(reply, '\0');
	found += strlen(key);
	return found + strspn(found, ": \"");
}

bool tc_reply_is_ok(char *reply)
{
	return *tc_reply_value(reply, "\"ok\"") == 't';
}

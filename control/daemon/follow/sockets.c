#include "daemon/follow/sockets.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "clock/sys.h"
#include "daemon/follow/sock_diag.h"

static union tc_address address_of(int family, const uint32_t host[4], uint16_t port)
{
	union tc_address address = { .v6 = { .sin6_family = (sa_family_t)family,
					     .sin6_port = port } };

	if (family == AF_INET)
		address.v4.sin_addr.s_addr = host[0];
	else
		memcpy(&address.v6.sin6_addr, host, sizeof(address.v6.sin6_addr));
	return address;
}

static size_t padded(size_t length)
{
	return (length + 3) & ~(size_t)3;
}

/* Returns how much of it the kernel filled in. */
static size_t read_info(const char *at, const char *end, struct tc_diag_info *info)
{
	for (struct tc_netlink_attribute part; at + sizeof(part) <= end;
	     at += padded(part.length)) {
		memcpy(&part, at, sizeof(part));
		if (part.length < sizeof(part))
			break;
		if (part.type != TC_DIAG_INFO)
			continue;

		size_t size = part.length - sizeof(part);
		memcpy(info, at + sizeof(part), size < sizeof(*info) ? size : sizeof(*info));
		return size;
	}
	return 0;
}

static int take_socket(const struct tc_netlink_header *message, tc_socket_fn *visit, void *context)
{
	const struct tc_diag_socket *found = (const struct tc_diag_socket *)(message + 1);
	const unsigned state = 1U << found->state;
	struct tc_diag_info info = { 0 };
	size_t known = read_info((const char *)(found + 1), (const char *)message + message->length,
				 &info);

	/* What is left of a closed socket has no counters, and nobody to wake. */
	if (!known && !(state & TC_TCP_OPENING))
		return 0;
	if (known && known < sizeof(info))
		return -ENOTSUP;

	struct tc_tcp_socket socket = {
		.cookie = found->id.cookie[0] | (uint64_t)found->id.cookie[1] << 32,
		.inode = found->inode,
		.interface = found->id.interface,
		.owner = found->owner,
		.own = address_of(found->family, found->id.own_host, found->id.own_port),
		.peer = address_of(found->family, found->id.peer_host, found->id.peer_port),
		.opening = state & TC_TCP_OPENING,
		.closing = state & TC_TCP_CLOSING,
		.sent = (int64_t)(info.bytes_sent - info.bytes_retransmitted),
		.received = (int64_t)info.bytes_received,
		.unacknowledged = found->unacknowledged,
		.unsent = info.unsent,
		.unread = found->unread,
	};
	socket.sent += socket.closing && !socket.unsent;
	visit(&socket, context);
	return 0;
}

static int read_answer(int fd, tc_socket_fn *visit, void *context)
{
	_Alignas(struct tc_netlink_header) char buffer[32768];
	int rc = 0;

	while (rc == 0) {
		ssize_t size = recv(fd, buffer, sizeof(buffer), 0);

		if (size <= 0)
			return size < 0 ? -errno : -EPROTO;
		for (const char *at = buffer; rc == 0 && at < buffer + size;) {
			const struct tc_netlink_header *message = (const void *)at;

			/* Each begins with zero or -errno. */
			if (message->type == TC_NETLINK_DONE || message->type == TC_NETLINK_ERROR)
				return *(const int *)(message + 1);
			rc = take_socket(message, visit, context);
			at += padded(message->length);
		}
	}
	return rc;
}

/* The older form of the request, which covers both families in one walk of the kernel's table. */
static int ask(uint16_t flags, struct tc_diag_request body, tc_socket_fn *visit, void *context)
{
	struct {
		struct tc_netlink_header header;
		struct tc_diag_request body;
	} request = { { sizeof(request), TC_TCPDIAG_GETSOCK, .flags = TC_NETLINK_REQUEST | flags },
		      body };

	request.body.attributes = 1 << (TC_DIAG_INFO - 1);
	request.body.states =
		TC_TCP_OPENING | TC_TCP_ESTABLISHED | TC_TCP_CLOSE_WAIT | TC_TCP_CLOSING;

	int fd = socket(AF_NETLINK, SOCK_DGRAM | SOCK_CLOEXEC, TC_NETLINK_SOCK_DIAG);
	if (fd < 0)
		return -errno;

	int rc = send(fd, &request, sizeof(request), 0) < 0 ? -errno
							    : read_answer(fd, visit, context);
	close(fd);
	return rc;
}

int tc_sockets_each(tc_socket_fn *visit, void *context)
{
	return ask(TC_NETLINK_DUMP, (struct tc_diag_request){ .family = AF_INET }, visit, context);
}

static void copy_host(const union tc_address *address, uint32_t host[4])
{
	if (address->family == AF_INET)
		host[0] = address->v4.sin_addr.s_addr;
	else
		memcpy(host, &address->v6.sin6_addr, sizeof(address->v6.sin6_addr));
}

int tc_sockets_revisit(const struct tc_tcp_socket *known, tc_socket_fn *visit, void *context)
{
	struct tc_diag_request body = {
		.family = (uint8_t)known->own.family,
		.id = { .own_port = known->own.v4.sin_port,
			.peer_port = known->peer.v4.sin_port,
			.interface = known->interface,
			.cookie = { (uint32_t)known->cookie, (uint32_t)(known->cookie >> 32) } },
	};

	copy_host(&known->own, body.id.own_host);
	copy_host(&known->peer, body.id.peer_host);

	int rc = ask(TC_NETLINK_ACK, body, visit, context);
	return rc == -ENOENT || rc == -ESTALE ? 0 : rc;
}

/* Adds up the columns, a bit each, of the last line that begins with a label. */
static uint64_t sum_of(const char *text, const char *label, unsigned columns)
{
	char *at = NULL;
	uint64_t sum = 0;

	for (char *line; (line = strstr(at ? at : text, label));)
		at = line + strlen(label);
	for (; at && columns; columns >>= 1)
		sum += strtoull(at, &at, 10) * (columns & 1);
	return sum;
}

uint64_t tc_sockets_turnover(void)
{
	enum { ACTIVE_OPENS = 1 << 4, PASSIVE_OPENS = 1 << 5, RESETS = 1 << 7, DATAGRAMS = 1 << 3 };
	char v4[4096] = "", v6[8192] = "";

	if (tc_sys_read_file(AT_FDCWD, "/proc/self/net/snmp", v4, sizeof(v4)) <= 0)
		return 0;
	tc_sys_read_file(AT_FDCWD, "/proc/self/net/snmp6", v6, sizeof(v6));
	return 1 + sum_of(v4, "\nTcp:", ACTIVE_OPENS | PASSIVE_OPENS | RESETS) +
	       sum_of(v4, "\nUdp:", DATAGRAMS) + sum_of(v6, "\nUdp6OutDatagrams", 1);
}

struct tc_address_text tc_address_format(const union tc_address *address)
{
	const struct in6_addr *v6 = &address->v6.sin6_addr;
	const bool is_v4 = address->family == AF_INET || IN6_IS_ADDR_V4MAPPED(v6);
	struct tc_address_text name = { "" };
	char host[INET6_ADDRSTRLEN];

	if (address->family == AF_INET)
		inet_ntop(AF_INET, &address->v4.sin_addr, host, sizeof(host));
	else if (address->family == AF_INET6)
		inet_ntop(is_v4 ? AF_INET : AF_INET6, v6->s6_addr + (is_v4 ? 12 : 0), host,
			  sizeof(host));
	else
		return name;
	snprintf(name.text, sizeof(name.text), is_v4 ? "%s:%d" : "[%s]:%d", host,
		 ntohs(address->v4.sin_port));
	return name;
}

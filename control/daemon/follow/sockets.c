#include "daemon/follow/sockets.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/inet_diag.h>
#include <linux/rtnetlink.h>
#include <linux/tcp.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "clock/sys.h"

/* The kernel's numbers. libc has them in a header that clashes with <linux/tcp.h>. */
enum {
	ESTABLISHED = 1 << 1,
	SYN_SENT = 1 << 2,
	SYN_RECEIVED = 1 << 3,
	FIN_WAIT_1 = 1 << 4,
	FIN_WAIT_2 = 1 << 5,
	CLOSE_WAIT = 1 << 8,
	LAST_ACK = 1 << 9,
	CLOSING = 1 << 11,
	OPENING_STATES = SYN_SENT | SYN_RECEIVED,
	CLOSING_STATES = FIN_WAIT_1 | FIN_WAIT_2 | LAST_ACK | CLOSING,
	LIVE_STATES = ESTABLISHED | CLOSE_WAIT | OPENING_STATES | CLOSING_STATES,
};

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

/* Returns how much of it the kernel filled in. */
static size_t read_info(struct nlmsghdr *message, struct tcp_info *info)
{
	const size_t skipped = NLMSG_SPACE(sizeof(struct inet_diag_msg));
	struct rtattr *part = (struct rtattr *)((char *)message + skipped);

	for (size_t left = message->nlmsg_len - skipped; RTA_OK(part, left);
	     part = RTA_NEXT(part, left)) {
		size_t size = RTA_PAYLOAD(part) < sizeof(*info) ? RTA_PAYLOAD(part) : sizeof(*info);

		if (part->rta_type == INET_DIAG_INFO) {
			memcpy(info, RTA_DATA(part), size);
			return size;
		}
	}
	return 0;
}

static int take_socket(struct nlmsghdr *message, tc_socket_fn *visit, void *context)
{
	const struct inet_diag_msg *found = NLMSG_DATA(message);
	const unsigned state = 1U << found->idiag_state;
	struct tcp_info info = { 0 };
	size_t known = read_info(message, &info);

	/* What is left of a closed socket has no counters, and nobody to wake. */
	if (!known && !(state & OPENING_STATES))
		return 0;
	if (known && known < offsetof(struct tcp_info, tcpi_dsack_dups))
		return -ENOTSUP;

	struct tc_tcp_socket socket = {
		.cookie = found->id.idiag_cookie[0] | (uint64_t)found->id.idiag_cookie[1] << 32,
		.inode = found->idiag_inode,
		.interface = found->id.idiag_if,
		.owner = found->idiag_uid,
		.own = address_of(found->idiag_family, found->id.idiag_src, found->id.idiag_sport),
		.peer = address_of(found->idiag_family, found->id.idiag_dst, found->id.idiag_dport),
		.opening = state & OPENING_STATES,
		.closing = state & CLOSING_STATES,
		.sent = (int64_t)(info.tcpi_bytes_sent - info.tcpi_bytes_retrans),
		.received = (int64_t)info.tcpi_bytes_received,
		.unacknowledged = found->idiag_wqueue,
		.unsent = info.tcpi_notsent_bytes,
		.unread = found->idiag_rqueue,
	};
	socket.sent += socket.closing && !socket.unsent;
	visit(&socket, context);
	return 0;
}

static int read_answer(int fd, tc_socket_fn *visit, void *context)
{
	_Alignas(struct nlmsghdr) char buffer[32768];

	for (;;) {
		ssize_t got = recv(fd, buffer, sizeof(buffer), 0);
		size_t left = (size_t)got;

		if (got <= 0)
			return got < 0 ? -errno : -EPROTO;
		for (struct nlmsghdr *message = (struct nlmsghdr *)buffer; NLMSG_OK(message, left);
		     message = NLMSG_NEXT(message, left)) {
			/* Each begins with zero or -errno. */
			if (message->nlmsg_type == NLMSG_DONE || message->nlmsg_type == NLMSG_ERROR)
				return *(int *)NLMSG_DATA(message);

			int rc = take_socket(message, visit, context);
			if (rc < 0)
				return rc;
		}
	}
}

/* The older form of the request, which covers both families in one walk of the kernel's table. */
static int ask(uint16_t flags, struct inet_diag_req body, tc_socket_fn *visit, void *context)
{
	struct {
		struct nlmsghdr header;
		struct inet_diag_req body;
	} request = { { sizeof(request), TCPDIAG_GETSOCK, .nlmsg_flags = NLM_F_REQUEST | flags },
		      body };

	request.body.idiag_ext = 1 << (INET_DIAG_INFO - 1);
	request.body.idiag_states = LIVE_STATES;

	int fd = socket(AF_NETLINK, SOCK_DGRAM | SOCK_CLOEXEC, NETLINK_SOCK_DIAG);
	if (fd < 0)
		return -errno;

	int rc = send(fd, &request, sizeof(request), 0) < 0 ? -errno
							    : read_answer(fd, visit, context);
	close(fd);
	return rc;
}

int tc_sockets_each(tc_socket_fn *visit, void *context)
{
	return ask(NLM_F_DUMP, (struct inet_diag_req){ .idiag_family = AF_INET }, visit, context);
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
	struct inet_diag_req body = {
		.idiag_family = (uint8_t)known->own.family,
		.id = { .idiag_sport = known->own.v4.sin_port,
			.idiag_dport = known->peer.v4.sin_port,
			.idiag_if = known->interface,
			.idiag_cookie = { (uint32_t)known->cookie,
					  (uint32_t)(known->cookie >> 32) } },
	};

	copy_host(&known->own, body.id.idiag_src);
	copy_host(&known->peer, body.id.idiag_dst);

	int rc = ask(NLM_F_ACK, body, visit, context);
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

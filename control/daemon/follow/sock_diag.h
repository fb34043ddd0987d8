/* sock_diag.h - the part of the kernel's sock_diag(7) that we use. musl comes without its headers.
 */
#ifndef TC_SOCK_DIAG_H
#define TC_SOCK_DIAG_H

#include <stdint.h>

enum { TC_NETLINK_SOCK_DIAG = 4 };

/* Each message, and each attribute after a socket's, is padded to a multiple of four bytes. */
struct tc_netlink_header {
	uint32_t length;
	uint16_t type, flags;
	uint32_t sequence, port;
};
enum { TC_NETLINK_ERROR = 2, TC_NETLINK_DONE = 3, TC_TCPDIAG_GETSOCK = 18 };
enum { TC_NETLINK_REQUEST = 1, TC_NETLINK_ACK = 4, TC_NETLINK_DUMP = 0x300 };

struct tc_netlink_attribute {
	uint16_t length, type;
};
enum { TC_DIAG_INFO = 2 };

struct tc_diag_id {
	uint16_t own_port, peer_port;
	uint32_t own_host[4], peer_host[4];
	uint32_t interface, cookie[2];
};

/* struct inet_diag_req */
struct tc_diag_request {
	uint8_t family, unused[2], attributes;
	struct tc_diag_id id;
	uint32_t states, tables;
};

/* struct inet_diag_msg */
struct tc_diag_socket {
	uint8_t family, state, timer, retransmits;
	struct tc_diag_id id;
	uint32_t expires, unread, unacknowledged, owner, inode;
};

/* struct tcp_info, as far as Linux 4.19 has it. */
struct tc_diag_info {
	uint8_t before[128];
	uint64_t bytes_received;
	uint32_t segments_out, segments_in, unsent;
	uint8_t between[52];
	uint64_t bytes_sent, bytes_retransmitted;
};

/* A bit for each state of a socket. */
enum {
	TC_TCP_ESTABLISHED = 1 << 1,
	TC_TCP_OPENING = 1 << 2 | 1 << 3, /* SYN-SENT, SYN-RECEIVED */
	TC_TCP_CLOSE_WAIT = 1 << 8,
	TC_TCP_CLOSING = 1 << 4 | 1 << 5 | 1 << 9 | 1 << 11, /* FIN-WAITs, LAST-ACK, CLOSING */
};

#endif

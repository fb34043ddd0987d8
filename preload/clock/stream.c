#include "clock/stream.h"

#include <sys/socket.h>

#include "clock/hash.h"

enum { NETWORK_COOKIE = 71 }; /* SO_NETNS_COOKIE, since Linux 5.14 */

static void get_option(int fd, int option, void *value, socklen_t size)
{
	tc_sys(SYS_getsockopt, fd, SOL_SOCKET, option, value, &size);
}

static uint64_t name_of(const void *bytes, size_t size, uint64_t scope)
{
	return (tc_hash(bytes, size) ^ tc_hash(&scope, sizeof(scope)) * 3) | 1;
}

/* IPv4 is mapped into IPv6, and "any address" is all zeros in both. */
struct host_and_port {
	uint8_t host[16];
	uint16_t port;
};

static struct host_and_port unify(const union tc_address *address)
{
	struct host_and_port one = { .port = address->v4.sin_port };

	if (address->family == AF_INET6) {
		memcpy(one.host, &address->v6.sin6_addr, sizeof(one.host));
	} else if (address->v4.sin_addr.s_addr) {
		one.host[10] = one.host[11] = 0xff;
		memcpy(one.host + 12, &address->v4.sin_addr, 4);
	}
	return one;
}

/* Such an address means something else in each network namespace. */
static bool is_loopback_or_any(const struct host_and_port *one)
{
	static const uint8_t zeros[15], v4_loopback[13] = { [10] = 0xff, 0xff, 127 };

	return memcmp(one->host, zeros, sizeof(zeros)) == 0 ||
	       memcmp(one->host, v4_loopback, sizeof(v4_loopback)) == 0;
}

static uint64_t inet_name(struct host_and_port one, uint64_t network)
{
	return name_of(&one, sizeof(one), is_loopback_or_any(&one) ? network : 0);
}

static struct tc_ends inet_ends(const union tc_address *own_address,
				const union tc_address *peer_address, uint64_t network)
{
	struct host_and_port own = unify(own_address), peer = unify(peer_address);
	struct tc_ends ends = { .own = inet_name(own, network), .peer = inet_name(peer, network) };

	if (is_loopback_or_any(&peer) || memcmp(own.host, peer.host, sizeof(own.host)) == 0)
		ends.peers_listener =
			inet_name((struct host_and_port){ .port = peer.port }, network);
	return ends;
}

/* The server's end goes by its path, and by who listens there if that is relative. The client's has
 * no path, and goes by its process. */
static struct tc_ends unix_ends(int fd, enum tc_role role, const union tc_address *server,
				uint64_t network)
{
	const char *path = server->local.sun_path;
	struct ucred other = { 0 }; /* of a listener, its own */
	pid_t self = tc_sys_pid();

	get_option(fd, SO_PEERCRED, &other, sizeof(other));
	pid_t client = role == TC_CONNECTS ? self : other.pid;
	pid_t listener = role == TC_ACCEPTED ? self : other.pid;
	uint64_t of_client = name_of(&client, sizeof(client), 0);
	uint64_t of_server = name_of(path, sizeof(server->local.sun_path),
				     !*path	    ? network
				     : *path == '/' ? 0
						    : (uint64_t)listener);
	return role == TC_CONNECTS ? (struct tc_ends){ .own = of_client, .peer = of_server }
				   : (struct tc_ends){ .own = of_server, .peer = of_client };
}

static union tc_address ask_for_address(long call, int fd)
{
	union tc_address address;
	socklen_t size = sizeof(address);

	memset(&address, 0, sizeof(address));
	tc_sys(call, fd, &address, &size);
	return address;
}

bool tc_stream_ends(int fd, enum tc_role role, union tc_address *peer, struct tc_ends *ends)
{
	uint64_t network = 0;
	int type = 0;

	get_option(fd, SO_TYPE, &type, sizeof(type));
	if (type != SOCK_STREAM)
		return false;

	union tc_address own = ask_for_address(SYS_getsockname, fd);
	if (role != TC_LISTENS && !peer->family)
		*peer = ask_for_address(SYS_getpeername, fd);
	get_option(fd, NETWORK_COOKIE, &network, sizeof(network));
	*ends = own.family == AF_UNIX
			? unix_ends(fd, role, role == TC_CONNECTS ? peer : &own, network)
			: inet_ends(&own, peer, network);
	return own.family == AF_UNIX || own.family == AF_INET || own.family == AF_INET6;
}

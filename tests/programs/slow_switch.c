/* slow_switch MICROSECONDS INTERFACE...: an Ethernet switch that holds each frame for that long.
 * It stands in for netem, which not every kernel has, and needs no device in /dev. */
#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/virtio_net.h>
#include <net/if.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <time.h>

enum {
	MOST_PORTS = 8,
	DESTINATION = sizeof(struct virtio_net_hdr),
	SOURCE = DESTINATION + ETH_ALEN
};

struct frame {
	struct frame *next;
	long long due;
	int port;
	size_t size;
	unsigned char bytes[];
};

static struct pollfd ports[MOST_PORTS];
static unsigned char addresses[MOST_PORTS][ETH_ALEN];
static int count;
static struct frame *first, **end = &first;

static long long micros(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000LL + now.tv_nsec / 1000;
}

/* With the virtio header, the checksums and segments that veth leaves undone pass through. */
static int open_port(const char *name)
{
	struct sockaddr_ll address = { .sll_family = AF_PACKET,
				       .sll_protocol = htons(ETH_P_ALL),
				       .sll_ifindex = (int)if_nametoindex(name) };
	int fd = socket(AF_PACKET, SOCK_RAW, 0), on = 1, room = 1 << 22;

	if (!address.sll_ifindex ||
	    setsockopt(fd, SOL_PACKET, PACKET_VNET_HDR, &on, sizeof(on)) < 0 ||
	    setsockopt(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, &on, sizeof(on)) < 0 ||
	    setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &room, sizeof(room)) < 0 ||
	    bind(fd, (struct sockaddr *)&address, sizeof(address)) < 0) {
		perror(name);
		exit(EXIT_FAILURE);
	}
	return fd;
}

static void take_in(int port, long long delay)
{
	static unsigned char bytes[70000];
	ssize_t size;

	while ((size = recv(ports[port].fd, bytes, sizeof(bytes), MSG_DONTWAIT)) >
	       SOURCE + ETH_ALEN) {
		struct frame *frame = malloc(sizeof(*frame) + (size_t)size);

		*frame = (struct frame){ NULL, micros() + delay, port, (size_t)size };
		memcpy(frame->bytes, bytes, frame->size);
		memcpy(addresses[port], bytes + SOURCE, ETH_ALEN);
		*end = frame;
		end = &frame->next;
	}
}

static void pass_on_first(void)
{
	struct frame *frame = first;
	bool is_for_all = frame->bytes[DESTINATION] & 1;

	for (int port = 0; port < count; port++)
		if (port != frame->port &&
		    (is_for_all ||
		     memcmp(addresses[port], frame->bytes + DESTINATION, ETH_ALEN) == 0))
			send(ports[port].fd, frame->bytes, frame->size, 0);
	first = frame->next;
	if (!first)
		end = &first;
	free(frame);
}

int main(int argc, char **argv)
{
	if (argc < 3 || argc > MOST_PORTS + 2)
		return EXIT_FAILURE;
	for (; count < argc - 2; count++)
		ports[count] = (struct pollfd){ open_port(argv[count + 2]), POLLIN, 0 };
	prctl(PR_SET_TIMERSLACK, 1);
	puts("ready");
	fflush(stdout);

	for (long long delay = strtoll(argv[1], NULL, 10);;) {
		while (first && first->due <= micros())
			pass_on_first();

		long long left = first ? first->due - micros() : 0;
		struct timespec limit = { left / 1000000, left > 0 ? left % 1000000 * 1000 : 0 };
		ppoll(ports, (nfds_t)count, first ? &limit : NULL, NULL);
		for (int port = 0; port < count; port++)
			if (ports[port].revents)
				take_in(port, delay);
	}
}

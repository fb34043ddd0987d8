/* framing.h - whether the bytes that a client has received are its whole reply.
 *
 * Any bytes will do, as a rule. But HTTP says how much is to follow, and a TLS 1.3 server sends
 * session tickets that nobody asked for just when the first request is on its way. No I/O.
 */
#ifndef TC_FRAMING_H
#define TC_FRAMING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Zeroed, it knows nothing. */
struct tc_framing {
	uint64_t left; /* of the HTTP body or the TLS record */
	size_t sent;   /* since the client's end of the TLS handshake */
	uint16_t ticket_size;
	uint8_t stage, tickets;
	uint8_t seen[5],
		seen_count; /* a TLS record's header, or the last bytes of a chunked body */
	bool asked_for_head;
};

enum tc_reply { TC_UNFINISHED, TC_PERHAPS_NO_REPLY, TC_PROBABLY_WHOLE, TC_WHOLE };

/* With the start of what is sent, and with all that is received. The size is more than zero. */
void tc_framing_sent(struct tc_framing *framing, const void *data, size_t size);
enum tc_reply tc_framing_received(struct tc_framing *framing, const void *data, size_t size);

#endif

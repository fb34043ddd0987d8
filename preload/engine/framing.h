/* framing.h - whether the bytes that a client has received are its whole reply.
 *
 * Any bytes will do, as a rule. But HTTP says how much is to follow. And a server may send what
 * nobody asked for just when the first request is on its way: session tickets in TLS 1.3, and
 * settings in HTTP/2. No I/O.
 */
#ifndef TC_FRAMING_H
#define TC_FRAMING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum tc_reply { TC_UNFINISHED, TC_PERHAPS_NO_REPLY, TC_PROBABLY_WHOLE, TC_WHOLE };

/* Zeroed, it knows nothing. */
struct tc_framing {
	uint64_t left; /* of the HTTP body, the TLS record or the HTTP/2 frame */
	size_t sent;   /* since the client's end of the TLS handshake */
	uint16_t ticket_size;
	uint8_t stage, tickets;
	uint8_t seen[9],
		seen_count; /* a record's or a frame's header, or the end of a body so far */
	uint8_t last_frame; /* enum tc_reply */
	bool expects_no_body, may_be_http2;
};

/* For each call that sends, with its first part and the size of all, both more than zero. Returns
 * a hash that is the same for requests of the same kind. */
uint32_t tc_framing_sent(struct tc_framing *framing, const void *data, size_t size, size_t total);

/* Whether that many bytes, sent in response to some, may be an acknowledgement and no request. */
bool tc_framing_may_acknowledge(const struct tc_framing *framing, size_t total);

/* For all that is received. It is `prompt` if the server can hardly have done any work for it. */
enum tc_reply tc_framing_received(struct tc_framing *framing, const void *data, size_t size,
				  bool prompt);

#endif

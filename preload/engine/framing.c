#include "engine/framing.h"

#include <string.h>
#include <strings.h>

enum stage {
	UNKNOWN,
	HTTP_COUNTED,
	HTTP_CHUNKED,
	HTTP_UNTIL_CLOSED,
	TLS_HELLO,
	TLS_ENCRYPTED_HELLO, /* only version 1.3 has this, and then tickets */
	TLS_TICKETS,
	TLS_DATA,
};

enum { HANDSHAKE_RECORD = 22, DATA_RECORD = 23, CLIENT_HELLO = 1 };

/* A client that has sent more than this has not just finished its handshake, but asked something.
 */
enum { LONGEST_FINISH = 80 };

static bool starts_with(const void *data, size_t size, const char *text)
{
	return size >= strlen(text) && strncasecmp(data, text, strlen(text)) == 0;
}

void tc_framing_sent(struct tc_framing *framing, const void *data, size_t size)
{
	const uint8_t *bytes = data;

	if (framing->stage == TLS_HELLO && bytes[0] == DATA_RECORD)
		framing->stage = TLS_DATA;
	else if (framing->stage == TLS_ENCRYPTED_HELLO)
		framing->stage = TLS_TICKETS;
	else if (framing->stage == UNKNOWN && size > 5 && bytes[0] == HANDSHAKE_RECORD &&
		 bytes[1] == 3 && bytes[5] == CLIENT_HELLO)
		*framing = (struct tc_framing){ .stage = TLS_HELLO };
	else
		framing->asked_for_head |= starts_with(data, size, "HEAD ");
	if (framing->stage == TLS_TICKETS)
		framing->sent += size;
}

/* Tickets are encrypted like data. Servers send one, or two of the same size. */
static void begin_record(struct tc_framing *framing)
{
	uint16_t size = (uint16_t)(framing->seen[3] << 8 | framing->seen[4]);

	framing->left = size;
	if (framing->seen[0] != DATA_RECORD)
		return;
	if (framing->stage == TLS_HELLO)
		framing->stage = TLS_ENCRYPTED_HELLO;
	else if (framing->stage == TLS_TICKETS && framing->tickets++ == 0)
		framing->ticket_size = size;
	else if (framing->stage == TLS_TICKETS &&
		 (size != framing->ticket_size || framing->tickets > 2))
		framing->stage = TLS_DATA;
}

static enum tc_reply follow_records(struct tc_framing *framing, const uint8_t *bytes, size_t size)
{
	while (size > 0) {
		size_t taken = framing->left == 0     ? 1
			       : framing->left < size ? (size_t)framing->left
						      : size;

		if (framing->left > 0) {
			framing->left -= taken;
		} else {
			uint8_t at = framing->seen_count % sizeof(framing->seen);

			framing->seen[at] = *bytes;
			framing->seen_count = (uint8_t)((at + 1U) % sizeof(framing->seen));
			if (framing->seen_count == 0)
				begin_record(framing);
		}
		bytes += taken;
		size -= taken;
	}
	if (framing->left > 0 || framing->seen_count > 0 ||
	    (framing->stage == TLS_TICKETS && framing->tickets == 2 &&
	     framing->sent > LONGEST_FINISH))
		return TC_UNFINISHED;
	return framing->stage == TLS_DATA ? TC_PROBABLY_WHOLE : TC_PERHAPS_NO_REPLY;
}

/* Where the value of a field begins, or NULL. Each line of the head has its end. */
static const char *find_field(const char *head, const char *end, const char *name)
{
	for (const char *line = head; line < end;
	     line = (const char *)memchr(line, '\n', (size_t)(end - line)) + 1)
		if (starts_with(line, (size_t)(end - line), name))
			return line + strlen(name) + strspn(line + strlen(name), " \t");
	return NULL;
}

static void begin_body(struct tc_framing *framing, const char *head, const char *end)
{
	const char *status = head + strlen("HTTP/1.1 ");
	const char *length = find_field(head, end, "content-length:");
	bool is_empty = framing->asked_for_head || starts_with(status, 3, "101") ||
			starts_with(status, 3, "204") || starts_with(status, 3, "304");

	*framing = (struct tc_framing){ .stage = HTTP_COUNTED };
	if (is_empty)
		return;
	if (find_field(head, end, "transfer-encoding:"))
		framing->stage = HTTP_CHUNKED;
	else if (!length)
		framing->stage = HTTP_UNTIL_CLOSED;
	for (; length && *length >= '0' && *length <= '9'; length++)
		framing->left = framing->left * 10 + (uint64_t)(*length - '0');
}

static enum tc_reply follow_body(struct tc_framing *framing, const char *text, size_t size)
{
	const size_t kept = sizeof(framing->seen), fresh = size < kept ? size : kept;

	memmove(framing->seen, framing->seen + fresh, kept - fresh);
	memcpy(framing->seen + kept - fresh, text + size - fresh, fresh);
	framing->left -= framing->left < size ? framing->left : size;
	if (framing->stage == HTTP_UNTIL_CLOSED ||
	    (framing->stage == HTTP_COUNTED ? framing->left > 0
					    : memcmp(framing->seen, "0\r\n\r\n", kept) != 0))
		return TC_UNFINISHED;
	framing->stage = UNKNOWN;
	return TC_WHOLE;
}

enum tc_reply tc_framing_received(struct tc_framing *framing, const void *data, size_t size)
{
	const char *text = data, *end = text + size;

	if (framing->stage >= TLS_HELLO)
		return follow_records(framing, data, size);

	/* There can be several, after "100 Continue". */
	while (starts_with(text, (size_t)(end - text), "HTTP/1.") &&
	       (framing->stage != HTTP_COUNTED || framing->left == 0)) {
		const char *blank = memmem(text, (size_t)(end - text), "\r\n\r\n", 4);

		if (!blank || blank - text < (long)strlen("HTTP/1.1 200")) {
			framing->stage = UNKNOWN;
			return TC_PERHAPS_NO_REPLY;
		}
		begin_body(framing, text, blank + 2);
		text = blank + 4;
	}
	return framing->stage == UNKNOWN ? TC_PROBABLY_WHOLE
					 : follow_body(framing, text, (size_t)(end - text));
}

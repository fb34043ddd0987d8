#include "engine/framing.h"

#include <string.h>
#include <strings.h>

#include "clock/hash.h"

enum stage {
	UNKNOWN,
	HTTP_COUNTED,
	HTTP_CHUNKED,
	HTTP_UNTIL_CLOSED,
	HTTP2_FRAMES,
	TLS_HELLO,
	TLS_ENCRYPTED_HELLO, /* only version 1.3 has this, and then tickets */
	TLS_TICKETS,
	TLS_SETTINGS, /* of HTTP/2 */
	TLS_DATA,
};

enum { RECORD_HEADER = 5, HANDSHAKE_RECORD = 22, DATA_RECORD = 23, CLIENT_HELLO = 1 };
enum { FRAME_HEADER = 9, HEADERS_FRAME = 1, RESET_FRAME = 3, GO_AWAY_FRAME = 7, END_STREAM = 1 };

/* In bytes, encrypted: the end of a client's handshake, and HTTP/2's settings and acknowledgements.
 */
enum { LONGEST_FINISH = 80, LONGEST_SETTINGS = 100, LONGEST_ACKNOWLEDGEMENT = 48 };

#define LAST_CHUNK "0\r\n\r\n"

static bool starts_with(const void *data, size_t size, const char *text)
{
	return size >= strlen(text) && strncasecmp(data, text, strlen(text)) == 0;
}

/* Without its digits, since a long poll says where it has got to. */
static uint32_t hash_of_start(const char *text, size_t size)
{
	char kept[64];
	size_t length = 0;

	for (size_t i = 0; i < size && length < sizeof(kept); i++)
		if (text[i] < '0' || text[i] > '9')
			kept[length++] = text[i];
	return (uint32_t)tc_hash(kept, length);
}

static bool has_asked(const struct tc_framing *framing)
{
	return framing->sent > LONGEST_FINISH;
}

static enum stage after_tickets(const struct tc_framing *framing)
{
	return framing->may_be_http2 ? TLS_SETTINGS : TLS_DATA;
}

uint32_t tc_framing_sent(struct tc_framing *framing, const void *data, size_t size, size_t total)
{
	const uint8_t *bytes = data;

	/* A client that has asked, heard something and asks again has been answered. */
	if ((framing->stage == TLS_HELLO && bytes[0] == DATA_RECORD) ||
	    (framing->stage == TLS_TICKETS && framing->tickets > 0 && has_asked(framing)))
		framing->stage = (uint8_t)after_tickets(framing);
	else if (framing->stage == TLS_ENCRYPTED_HELLO)
		framing->stage = TLS_TICKETS;
	else if (framing->stage == UNKNOWN && size > RECORD_HEADER &&
		 bytes[0] == HANDSHAKE_RECORD && bytes[1] == 3 &&
		 bytes[RECORD_HEADER] == CLIENT_HELLO)
		*framing = (struct tc_framing){ .stage = TLS_HELLO,
						.may_be_http2 = memmem(data, size, "\2h2", 3) };
	else if (framing->stage == UNKNOWN && starts_with(data, size, "PRI * HTTP/2"))
		*framing = (struct tc_framing){ .stage = HTTP2_FRAMES, .may_be_http2 = true };
	else if (starts_with(data, size, "HEAD ") || starts_with(data, size, "CONNECT "))
		framing->expects_no_body = true;
	if (framing->stage == TLS_TICKETS)
		framing->sent += total;
	return framing->stage >= HTTP2_FRAMES ? (uint32_t)total : hash_of_start(data, size);
}

bool tc_framing_may_acknowledge(const struct tc_framing *framing, size_t total)
{
	return (framing->may_be_http2 && total <= LONGEST_ACKNOWLEDGEMENT) ||
	       (framing->stage == TLS_TICKETS && !has_asked(framing));
}

/* Tickets are encrypted like data. Servers send none, one, or two of the same size. */
static void begin_record(struct tc_framing *framing, bool prompt)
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
		framing->stage = (uint8_t)after_tickets(framing);
	if (framing->stage == TLS_SETTINGS && (size > LONGEST_SETTINGS || !prompt))
		framing->stage = TLS_DATA;
}

static void begin_frame(struct tc_framing *framing)
{
	const uint8_t *header = framing->seen, type = header[3];

	framing->left = (uint64_t)(header[0] << 16 | header[1] << 8 | header[2]);
	if (type <= HEADERS_FRAME)
		framing->last_frame = header[4] & END_STREAM ? TC_PROBABLY_WHOLE : TC_UNFINISHED;
	else if (type == RESET_FRAME || type == GO_AWAY_FRAME)
		framing->last_frame = TC_PROBABLY_WHOLE;
}

static enum tc_reply classify_records(const struct tc_framing *framing, bool prompt)
{
	if (framing->stage == TLS_TICKETS && has_asked(framing) && framing->tickets == 2 &&
	    !framing->may_be_http2)
		return TC_UNFINISHED;
	if (framing->stage == TLS_TICKETS && has_asked(framing) && framing->tickets == 1 && !prompt)
		return TC_PROBABLY_WHOLE;
	return framing->stage == TLS_DATA ? TC_PROBABLY_WHOLE : TC_PERHAPS_NO_REPLY;
}

/* Both TLS's records and HTTP/2's frames are a header with a length, and then that many bytes. */
static enum tc_reply follow_records(struct tc_framing *framing, const uint8_t *bytes, size_t size,
				    bool prompt)
{
	const bool in_frames = framing->stage == HTTP2_FRAMES;
	const unsigned header_size = in_frames ? FRAME_HEADER : RECORD_HEADER;

	if (framing->left == 0 && framing->seen_count == 0)
		framing->last_frame = TC_PERHAPS_NO_REPLY;
	for (size_t taken; size > 0; bytes += taken, size -= taken) {
		taken = framing->left < size ? (size_t)framing->left : size;
		framing->left -= taken;
		if (taken > 0)
			continue;

		unsigned at = framing->seen_count % header_size;
		framing->seen[at] = bytes[taken++];
		framing->seen_count = (uint8_t)((at + 1) % header_size);
		if (framing->seen_count == 0 && in_frames)
			begin_frame(framing);
		else if (framing->seen_count == 0)
			begin_record(framing, prompt);
	}
	if (framing->left > 0 || framing->seen_count > 0)
		return TC_UNFINISHED;
	return in_frames ? framing->last_frame : classify_records(framing, prompt);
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
	bool is_empty = framing->expects_no_body || starts_with(status, 3, "101") ||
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
	const size_t kept = strlen(LAST_CHUNK), fresh = size < kept ? size : kept;

	memmove(framing->seen, framing->seen + fresh, kept - fresh);
	memcpy(framing->seen + kept - fresh, text + size - fresh, fresh);
	framing->left -= framing->left < size ? framing->left : size;
	if (framing->stage == HTTP_UNTIL_CLOSED ||
	    (framing->stage == HTTP_COUNTED ? framing->left > 0
					    : memcmp(framing->seen, LAST_CHUNK, kept) != 0))
		return TC_UNFINISHED;
	framing->stage = UNKNOWN;
	return TC_WHOLE;
}

enum tc_reply tc_framing_received(struct tc_framing *framing, const void *data, size_t size,
				  bool prompt)
{
	const char *text = data, *end = text + size;

	if (framing->stage >= HTTP2_FRAMES)
		return follow_records(framing, data, size, prompt);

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

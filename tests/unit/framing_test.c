/* When a reply is whole. */
#include <stdlib.h>
#include <string.h>

#include "engine/framing.h"
#include "support/harness.h"

#define OK "HTTP/1.1 200 OK\r\n"

/* Each part that is received starts with the letter of the verdict on it: see `verdicts`. */
static const struct {
	const char *request, *parts[4];
} replies[] = {
	{ "PING\r\n", { "p+PONG\r\n" } },
	{ "GET /", { "w" OK "Content-Length: 2\r\n\r\nok" } },
	{ "GET /", { "u" OK "content-length:\t10\r\n\r\n", "uHTTP/1.", "w1 2" } },
	{ "GET /", { "u" OK "Transfer-Encoding: chunked\r\n\r\n", "u2\r\nok\r\n0\r", "w\n\r\n" } },
	{ "GET /", { "u" OK "\r\n", "uuntil it closes" } },
	{ "GET /", { "wHTTP/1.1 304 Not Modified\r\nContent-Length: 9\r\n\r\n" } },
	{ "HEAD /", { "w" OK "Content-Length: 9\r\n\r\n" } },
	{ "CONNECT shop:443", { "wHTTP/1.1 200 Connection established\r\n\r\n" } },
	{ "PUT /", { "uHTTP/1.1 100 Continue\r\n\r\n", "wHTTP/1.1 204 No Content\r\n\r\n" } },
	{ "GET /", { "wHTTP/1.1 101 Switching Protocols\r\n\r\n", "pa frame" } },
	{ "GET /", { "n" OK, "pContent-Length: 0\r\n\r\n" } },
};

static const char verdicts[] = { [TC_UNFINISHED] = 'u',
				 [TC_PERHAPS_NO_REPLY] = 'n',
				 [TC_PROBABLY_WHOLE] = 'p',
				 [TC_WHOLE] = 'w' };

START_TEST(follows_plain_text)
{
	struct tc_framing framing = { 0 };

	tc_framing_sent(&framing, replies[_i].request, strlen(replies[_i].request), 1);
	for (const char *const *part = replies[_i].parts; *part; part++)
		ck_assert_int_eq(
			verdicts[tc_framing_received(&framing, *part + 1, strlen(*part + 1), true)],
			**part);
}
END_TEST

/* Records that are sent (>) or received (the verdict's letter), each with its type and size. One
 * that ends with L is late, and one with H offers HTTP/2. */
static const char *const handshakes[] = {
	/* Version 1.2 has no tickets after its handshake. */
	">22/200 n22/900 >22/90 n22/40 >23/100 p23/100",
	/* Version 1.3: two tickets, and then the reply. */
	">22/200 n22/90 n23/900 >23/69 >23/100 n23/250 u23/250 p23/250",
	/* One ticket. */
	">22/200 n22/90 n23/900 >23/69 >23/100 n23/250 p23/70",
	/* None, and a reply that took its time; and two that did. */
	">22/200 n22/90 n23/900 >23/69 >23/100 p23/250L",
	">22/200 n22/90 n23/900 >23/69 >23/100 p23/250L u23/250L",
	/* None, and two replies of one size. */
	">22/200 n22/90 n23/900 >23/69 >23/100 p23/250L >23/100 p23/250L",
	/* Settings come after the tickets. */
	">22/200H n22/90 n23/900 >23/69 >23/100 n23/250 n23/250 n23/26 n23/26 p23/50L p23/26",
	/* A connection that is opened for later. */
	">22/200 n22/90 n23/900 >23/69 n23/250 n23/250 >23/100 p23/250",
};

START_TEST(follows_tls)
{
	struct tc_framing framing = { 0 };
	char *steps = text_of("%s", handshakes[_i]);

	for (char *step; (step = strsep(&steps, " "));) {
		uint8_t type = (uint8_t)strtol(step + 1, NULL, 10);
		size_t size = strtoul(strchr(step, '/') + 1, NULL, 10);
		bool prompt = !strchr(step, 'L');
		const uint8_t record[1000] = {
			type, 3, 3,   (uint8_t)(size >> 8),	  (uint8_t)size,
			1,    2, 'h', strchr(step, 'H') ? '2' : 0
		};

		if (*step == '>') {
			tc_framing_sent(&framing, record, size + 5, size + 5);
			continue;
		}
		ck_assert_int_eq(tc_framing_received(&framing, record, 3, prompt), TC_UNFINISHED);
		ck_assert_int_eq(tc_framing_received(&framing, record + 3, 10, prompt),
				 TC_UNFINISHED);
		ck_assert_int_eq(
			verdicts[tc_framing_received(&framing, record + 13, size - 8, prompt)],
			*step);
	}
}
END_TEST

START_TEST(follows_the_frames_of_http2)
{
	static const char preface[] = "PRI * HTTP/2.0";
	static const uint8_t settings[] = { 0, 0, 0, 4, 1, 0, 0, 0, 0 };
	static const uint8_t head[] = { 0, 0, 1, 1, 4, 0, 0, 0, 1, 0x88 };
	static const uint8_t end_and_ping[28] = { 0, 0, 2, 0, 1, 0, 0, 0, 1, 'o', 'k', 0, 0, 8, 6 };
	struct tc_framing framing = { 0 };

	tc_framing_sent(&framing, preface, strlen(preface), strlen(preface));
	ck_assert_int_eq(tc_framing_received(&framing, settings, sizeof(settings), false),
			 TC_PERHAPS_NO_REPLY);
	ck_assert_int_eq(tc_framing_received(&framing, head, sizeof(head), false), TC_UNFINISHED);
	ck_assert_int_eq(tc_framing_received(&framing, end_and_ping, sizeof(end_and_ping), false),
			 TC_PROBABLY_WHOLE);
}
END_TEST

static uint32_t kind_of(const char *request)
{
	return tc_framing_sent(&(struct tc_framing){ 0 }, request, strlen(request),
			       strlen(request));
}

START_TEST(tells_requests_apart_but_not_by_their_numbers)
{
	ck_assert_uint_eq(kind_of("GET /updates?after=9"), kind_of("GET /updates?after=10"));
	ck_assert_uint_ne(kind_of("GET /updates"), kind_of("GET /orders"));
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, follows_plain_text, replies);
	add_table_test(tests, follows_tls, handshakes);
	tcase_add_test(tests, follows_the_frames_of_http2);
	tcase_add_test(tests, tells_requests_apart_but_not_by_their_numbers);
}

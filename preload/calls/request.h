/* request.h - asks a clock's daemon for something. It speaks docs/protocol.md, with just enough
 * JSON for that. Safe in a signal handler. */
#ifndef TC_CALLS_REQUEST_H
#define TC_CALLS_REQUEST_H

#include "clock/buffer.h"
#include "engine/clock.h"

/* Sends a line, and keeps as much of the reply as fits. Returns whether there was one. The thread
 * keeps running for up to `busy_for` of real time, so that no advance takes it for idle. */
bool tc_request(const struct tc_clock *clock, const struct tc_buffer *request, tc_time busy_for,
		struct tc_buffer *reply);

/* Where the value of a key, given with its quotes, begins; or the end of the reply. */
char *tc_reply_value(char *reply, const char *key);

bool tc_reply_is_ok(char *reply);

#endif

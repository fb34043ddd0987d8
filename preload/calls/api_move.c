/* testclock.h: moving the clock. */
#include <string.h>

#include "calls/api.h"
#include "calls/request.h"

enum { LONGEST_ARGUMENT = 200 };

static const struct {
	const char *code;
	int error;
} errors[] = {
	{ "bad_request", EINVAL },
	{ "timeout", ETIMEDOUT },
	{ "interrupted", ECANCELED },
	{ "denied", EACCES },
};

/* No time or duration has anything in it that JSON would have to escape. */
static bool is_plain(const char *text)
{
	for (size_t i = 0; text[i]; i++)
		if (text[i] < ' ' || text[i] > '~' || strchr("\"\\", text[i]) ||
		    i == LONGEST_ARGUMENT)
			return false;
	return true;
}

/* The daemon's messages have no control characters, so only quotes and backslashes are escaped. */
static const char *unescape(char *text)
{
	char *to = text;

	for (const char *from = text; *from && *from != '"'; from++) {
		if (*from == '\\' && from[1])
			from++;
		*to++ = *from;
	}
	*to = '\0';
	return text;
}

static int outcome_of(char *reply)
{
	const char *code = tc_reply_value(reply, "\"code\"");
	int error = EIO;

	if (tc_reply_is_ok(reply))
		return 0;
	for (size_t i = 0; i < TC_LENGTH(errors); i++)
		if (strncmp(code, errors[i].code, strlen(errors[i].code)) == 0)
			error = errors[i].error;
	return tc_api_fail(error, unescape(tc_reply_value(reply, "\"message\"")), NULL);
}

static int move(const char *fields, const char *argument)
{
	const struct tc_clock *clock = tc_clock_assigned();
	char request_text[LONGEST_ARGUMENT + 64], reply_text[1024];
	struct tc_buffer request = tc_buffer_in(request_text, sizeof(request_text));
	struct tc_buffer reply = tc_buffer_in(reply_text, sizeof(reply_text));

	if (!clock)
		return tc_api_fail(ENOENT, "the program is on no clock; start it with 'tcctl run'",
				   NULL);
	if (!*clock->path)
		return tc_api_fail(
			ENOTSUP,
			"a faketime clock has no daemon to move it; change FAKETIME or its "
			"timestamp file, or start the program with 'tcctl run'",
			NULL);
	if (!argument || !is_plain(argument))
		return tc_api_fail(EINVAL, "'", argument ? argument : "(null)",
				   "' is neither a duration nor a time; try 90s or 2030-01-01",
				   NULL);

	tc_buffer_add(&request, "{\"v\":1,");
	tc_buffer_add(&request, fields);
	tc_buffer_add(&request, argument);
	tc_buffer_add(&request, "\"}\n");
	if (!tc_request(clock, &request, TC_ZERO, &reply))
		return tc_api_fail(ECONNREFUSED, "clock '", clock->name,
				   "' was deleted, or its daemon has died; 'tcctl status -c ",
				   clock->name, "' starts that again", NULL);
	return outcome_of(reply_text);
}

TC_EXPORT int testclock_advance(const char *duration)
{
	return move("\"op\":\"advance\",\"by\":\"", duration);
}

TC_EXPORT int testclock_set(const char *time)
{
	return move("\"op\":\"set\",\"to\":\"", time);
}

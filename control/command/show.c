#include "command/show.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "command/interrupt.h"
#include "text/moment.h"
#include "text/printable.h"

#define JSON_STYLE (JSON_ENCODE_ANY | JSON_REAL_PRECISION(15))

static bool has_shown_json;
static json_t *failure_facts;

struct tc_shown tc_shown_value(json_t *value)
{
	struct tc_shown shown = { "-" };

	if (json_is_string(value)) {
		tc_printable(json_string_value(value), shown.text, sizeof(shown.text));
	} else if (json_is_real(value)) {
		snprintf(shown.text, sizeof(shown.text), "%.15g", json_real_value(value));
	} else if (value && !json_is_null(value)) {
		char *text = json_dumps(value, JSON_STYLE);

		tc_printable(text ? text : "?", shown.text, sizeof(shown.text));
		free(text);
	}
	return shown;
}

struct tc_shown tc_shown(json_t *object, const char *key)
{
	return tc_shown_value(json_object_get(object, key));
}

struct tc_shown tc_shown_mode(json_t *clock)
{
	struct tc_shown mode = tc_shown(clock, "mode");

	if (strcmp(mode.text, "running") == 0)
		snprintf(mode.text, sizeof(mode.text), "running at rate %.50s",
			 tc_shown(clock, "rate").text);
	else if (strcmp(mode.text, "auto") == 0 && json_is_string(json_object_get(clock, "until")))
		snprintf(mode.text, sizeof(mode.text), "auto until %.50s",
			 tc_shown(clock, "until").text);
	return mode;
}

struct tc_shown tc_shown_host(json_t *who)
{
	struct tc_shown shown = { "" };

	if (json_object_get(who, "host"))
		snprintf(shown.text, sizeof(shown.text), " on %.200s", tc_shown(who, "host").text);
	return shown;
}

struct tc_shown tc_shown_process(json_t *who)
{
	struct tc_shown shown;

	snprintf(shown.text, sizeof(shown.text), "%.200s (pid %.20s)%.300s",
		 tc_shown(who, "program").text, tc_shown(who, "pid").text, tc_shown_host(who).text);
	return shown;
}

struct tc_shown tc_shown_count(json_int_t count, const char *noun)
{
	struct tc_shown shown;

	snprintf(shown.text, sizeof(shown.text), "%" JSON_INTEGER_FORMAT " %s%s", count, noun,
		 count == 1 ? "" : "s");
	return shown;
}

struct tc_shown tc_shown_interval(json_t *from, json_t *to)
{
	struct tc_shown shown = { "-" };
	struct tc_problem ignored;
	tc_time start, end;

	if (json_is_string(from) && json_is_string(to) &&
	    tc_moment_parse(json_string_value(from), TC_ZERO, &start, &ignored) == 0 &&
	    tc_moment_parse(json_string_value(to), TC_ZERO, &end, &ignored) == 0)
		snprintf(shown.text, sizeof(shown.text), "%s",
			 tc_span_format(tc_sub(end, start)).text);
	return shown;
}

bool tc_show_json(const struct tc_invocation *inv, json_t *value)
{
	if (!tc_given(inv, TC_OPT_JSON))
		return false;
	json_dumpf(value, stdout, JSON_STYLE | JSON_ENSURE_ASCII);
	putchar('\n');
	has_shown_json = true;
	return true;
}

void tc_show_clock(const struct tc_invocation *inv, json_t *clock)
{
	if (!tc_show_json(inv, clock))
		printf("%s: %s, %s\n", tc_shown(clock, "name").text, tc_shown(clock, "now").text,
		       tc_shown_mode(clock).text);
}

void tc_show_message(const char *format, ...)
{
	char raw[2048], safe[sizeof(raw)];
	va_list args;

	va_start(args, format);
	vsnprintf(raw, sizeof(raw), format, args);
	va_end(args);
	fprintf(stderr, "%stcctl: %s\n", isatty(STDERR_FILENO) ? "\r\033[K" : "",
		tc_printable(raw, safe, sizeof(safe)));
}

void tc_show_problem(const struct tc_problem *problem)
{
	fflush(stdout);
	fprintf(stderr, "tcctl: %s\n", problem->text);
}

void tc_show_note_failure(json_t *facts)
{
	json_decref(failure_facts);
	failure_facts = facts;
}

void tc_show_failure(const struct tc_invocation *inv)
{
	const struct tc_problem *problem = &inv->problem;
	const char *kind = tc_interrupted() ? "interrupted" : tc_problem_code(problem);
	json_t *result =
		json_pack("{s:{s:s,s:s}}", "error", "kind", kind, "message", problem->text);

	json_object_update(json_object_get(result, "error"), failure_facts);
	if (!has_shown_json)
		tc_show_json(inv, result);
	json_decref(result);
	tc_show_problem(problem);
}

int tc_show_flush(struct tc_problem *problem)
{
	bool failed_now = fflush(stdout) != 0;

	if (!failed_now && !ferror(stdout))
		return 0;
	return tc_problem_set(problem, TC_FAILED, "cannot write to standard output: %s",
			      failed_now ? strerror(errno) : "some of it was lost");
}

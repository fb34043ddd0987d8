/* options.h - every option of both programs. Parsing, help and the config file all read this table.
 */
#ifndef TC_OPTIONS_H
#define TC_OPTIONS_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#include "text/problem.h"

/* In the order of the help. */
enum tc_option_id {
	TC_OPT_CLOCK,

	TC_OPT_AT,
	TC_OPT_RATE,
	TC_OPT_AUTO,
	TC_OPT_UNTIL,
	TC_OPT_FROZEN,
	TC_OPT_GRACE,
	TC_OPT_SETTLE,
	TC_OPT_REPLY_WAIT,
	TC_OPT_LAG,
	TC_OPT_WARN_AFTER,
	TC_OPT_SHARE,
	TC_OPT_SETTABLE,
	TC_OPT_FILE_TIMES,
	TC_OPT_LIVE_TLS,
	TC_OPT_STRIPE,
	TC_OPT_HUB,
	TC_OPT_EXACT,
	TC_OPT_RESOLUTION,

	TC_OPT_TO,
	TC_OPT_NEXT,
	TC_OPT_JUMP,
	TC_OPT_TRACE,
	TC_OPT_TIMELINE,
	TC_OPT_NO_WAIT,
	TC_OPT_STEP,
	TC_OPT_IDEMPOTENCY_KEY,
	TC_OPT_POLL_INTERVAL,
	TC_OPT_MAX_POLL_INTERVAL,
	TC_OPT_SLEEPERS,
	TC_OPT_TIMEOUT,
	TC_OPT_UNIX,
	TC_OPT_OLDER_THAN,
	TC_OPT_PREFIX,
	TC_OPT_DELETE,
	TC_OPT_FORCE,

	TC_OPT_NAME,
	TC_OPT_CUSTOMER,
	TC_OPT_LIMIT,
	TC_OPT_LISTEN,
	TC_OPT_FORWARD_TO,
	TC_OPT_FORGET,
	TC_OPT_WEBHOOK,
	TC_OPT_ADVANCING_FOR,
	TC_OPT_MAX_CLOCKS,

	TC_OPT_JSON,
	TC_OPT_CONFIG,
	TC_OPT_HELP,
	TC_OPT_VERSION,
	TC_OPTIONS
};

/* Sets of options, a bit each. */
#define TC_BIT(id) (UINT64_C(1) << (id))
#define TC_WITH(option) TC_BIT(TC_OPT_##option)
#define TC_CLOCK_OPTIONS (TC_BIT(TC_OPT_RESOLUTION + 1) - TC_BIT(TC_OPT_AT))

enum tc_value_kind {
	TC_VALUE_SWITCH, /* "true" or "false" */
	TC_VALUE_TEXT,
	TC_VALUE_NAME,
	TC_VALUE_TIME,
	TC_VALUE_DURATION,
	TC_VALUE_SPAN,
	TC_VALUE_GRACE,
	TC_VALUE_RESOLUTION,
	TC_VALUE_RATE,
	TC_VALUE_COUNT,
};

struct tc_option {
	const char *name, *value_name, *summary;
	const char *key; /* in the config file or a request, if it has a place in either */
	enum tc_value_kind kind;
	char letter;
};

extern const struct tc_option tc_options[TC_OPTIONS];

/* What one source, the command line or a part of the config file, says. NULL is nothing. */
struct tc_values {
	const char *of[TC_OPTIONS];
};

/* Whether an option is given, and not as false. */
bool tc_values_has(const struct tc_values *values, enum tc_option_id id);

/* The first of the set that is given in any way, or TC_OPTIONS. */
enum tc_option_id tc_values_first_of(const struct tc_values *values, uint64_t set);

/* Returns NULL, or two options that are given and contradict each other. */
const enum tc_option_id *tc_values_conflict(const struct tc_values *values);

/* A request with a field for each of the checked values that has one. */
json_t *tc_values_request(const struct tc_values *values, const char *op);

/* Returns 0, or -1 with a TC_BAD_INPUT problem. */
int tc_value_check(enum tc_value_kind kind, const char *text, struct tc_problem *problem);

#endif

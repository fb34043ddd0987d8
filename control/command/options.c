#include "command/options.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "clock/place.h"
#include "clock/sys.h"
#include "command/shorthand.h"
#include "text/coalescing.h"
#include "text/moment.h"
#include "text/rate.h"
#include "text/scan.h"

const struct tc_option tc_options[TC_OPTIONS] = {
	[TC_OPT_CLOCK] = { "clock", "NAME", "The clock (default: $TESTCLOCK, else 'default')",
			   .kind = TC_VALUE_NAME, .letter = 'c' },
	[TC_OPT_AT] = { "at", "TIME", "Start at this time (default: now)", .key = "at",
			.kind = TC_VALUE_TIME },
	[TC_OPT_RATE] = { "rate", "R", "Let time flow, R times as fast as real time", .key = "rate",
			  .kind = TC_VALUE_RATE },
	[TC_OPT_AUTO] = { "auto", NULL, "Move to the next deadline whenever all is idle",
			  .key = "auto", .kind = TC_VALUE_SWITCH },
	[TC_OPT_UNTIL] = { "until", "TIME", "Where --auto stops", .key = "until",
			   .kind = TC_VALUE_TIME },
	[TC_OPT_FROZEN] = { "frozen", NULL, "Move only when told (the default)", .key = "frozen",
			    .kind = TC_VALUE_SWITCH },
	[TC_OPT_GRACE] = { "grace", "D|all", "Waits up to D also end in real time (default: 1s)",
			   .key = "grace", .kind = TC_VALUE_GRACE },
	[TC_OPT_SETTLE] = { "settle", "D", "How long all must stay quiet to count as idle",
			    .key = "settle", .kind = TC_VALUE_SPAN },
	[TC_OPT_REPLY_WAIT] = { "reply-wait", "D",
				"Wait D for a reply from outside (default: 5s; 0: off)",
				.key = "reply_wait", .kind = TC_VALUE_SPAN },
	[TC_OPT_LAG] = { "lag", "D", "End every wait this much late (default: 0)", .key = "lag",
			 .kind = TC_VALUE_SPAN },
	[TC_OPT_WARN_AFTER] = { "warn-after", "D",
				"Warn if nobody advances for D (default: 10s; 0: off)",
				.key = "warn_after", .kind = TC_VALUE_SPAN },
	[TC_OPT_SHARE] = { "share", NULL, "Let other users run programs on the clock",
			   .key = "share", .kind = TC_VALUE_SWITCH },
	[TC_OPT_SETTABLE] = { "settable", NULL, "Let programs set the clock, as with date -s",
			      .key = "settable", .kind = TC_VALUE_SWITCH },
	[TC_OPT_FILE_TIMES] = { "file-times", NULL,
				"Virtual file times (default unless in the past)",
				.key = "file_times", .kind = TC_VALUE_SWITCH },
	[TC_OPT_LIVE_TLS] = { "live-tls", NULL, "Check TLS certificates against real time",
			      .key = "live_tls", .kind = TC_VALUE_SWITCH },
	[TC_OPT_STRIPE] = { "stripe", "ID|new", "Follow a Stripe test clock", .key = "stripe_clock",
			    .kind = TC_VALUE_TEXT },
	[TC_OPT_HUB] = { "hub", "URL", "Share the clock with other hosts through this Redis",
			 .key = "hub", .kind = TC_VALUE_TEXT },
	[TC_OPT_TO] = { "to", "TIME", "Advance to this time", .key = "to", .kind = TC_VALUE_TEXT },
	[TC_OPT_NEXT] = { "next", NULL, "Advance to the next deadline", .key = "next",
			  .kind = TC_VALUE_SWITCH },
	[TC_OPT_EXACT] = { "exact", NULL, "Give even idle tickers every one of their wake-ups",
			   .key = "exact", .kind = TC_VALUE_SWITCH },
	[TC_OPT_RESOLUTION] = { "resolution", "D|auto",
				"Wake all fast tickers once every D; may skip their work",
				.key = "resolution", .kind = TC_VALUE_RESOLUTION },
	[TC_OPT_JUMP] = { "jump", NULL, "Move at once, even if programs are busy", .key = "jump",
			  .kind = TC_VALUE_SWITCH },
	[TC_OPT_TRACE] = { "trace", NULL, "Print who woke when", .key = "trace",
			   .kind = TC_VALUE_SWITCH },
	[TC_OPT_TIMELINE] = { "timeline", "FILE", "Draw who woke when: .svg, or .json for Perfetto",
			      .kind = TC_VALUE_TEXT },
	[TC_OPT_NO_WAIT] = { "no-wait", NULL, "Return without waiting for the move to end",
			     .key = "no_wait", .kind = TC_VALUE_SWITCH },
	[TC_OPT_STEP] = { "step", "D", "Move a Stripe clock in hops of at most D", .key = "step",
			  .kind = TC_VALUE_DURATION },
	[TC_OPT_IDEMPOTENCY_KEY] = { "idempotency-key", "K",
				     "Move nothing if run again with the same K",
				     .kind = TC_VALUE_TEXT },
	[TC_OPT_POLL_INTERVAL] = { "poll-interval", "D",
				   "The first pause between polls (default: 500ms)",
				   .kind = TC_VALUE_SPAN },
	[TC_OPT_MAX_POLL_INTERVAL] = { "max-poll-interval", "D",
				       "The longest pause between polls (default: 5s)",
				       .kind = TC_VALUE_SPAN },
	[TC_OPT_SLEEPERS] = { "sleepers", "N", "Also wait until N waits or timers are pending",
			      .key = "sleepers", .kind = TC_VALUE_COUNT },
	[TC_OPT_TIMEOUT] = { "timeout", "D",
			     "Give up after D without progress (60s, a hop 10m; 0: never)",
			     .key = "timeout", .kind = TC_VALUE_SPAN },
	[TC_OPT_UNIX] = { "unix", NULL, "Print whole seconds since 1970", .kind = TC_VALUE_SWITCH },
	[TC_OPT_OLDER_THAN] = { "older-than", "D", "Only clocks created over D ago (default: 1h)",
				.kind = TC_VALUE_SPAN },
	[TC_OPT_PREFIX] = { "prefix", "P", "Only clocks whose name starts with P",
			    .kind = TC_VALUE_TEXT },
	[TC_OPT_DELETE] = { "delete", NULL, "Delete them", .kind = TC_VALUE_SWITCH },
	[TC_OPT_FORCE] = { "force", NULL, "Go on even if Stripe's clock cannot be deleted",
			   .kind = TC_VALUE_SWITCH },
	[TC_OPT_NAME] = { "name", "NAME", "The test clock's name", .kind = TC_VALUE_TEXT },
	[TC_OPT_CUSTOMER] = { "customer", "ID", "Attach this customer", .kind = TC_VALUE_TEXT },
	[TC_OPT_LIMIT] = { "limit", "N", "Only the newest N", .kind = TC_VALUE_COUNT },
	[TC_OPT_LISTEN] = { "listen", "HOST:PORT", "On loopback; port 0 picks a free one",
			    .kind = TC_VALUE_TEXT },
	[TC_OPT_FORWARD_TO] = { "forward-to", "URL", "Deliver webhooks there",
				.kind = TC_VALUE_TEXT },
	[TC_OPT_FORGET] = { "forget", NULL, "Do without a relay, and discard what it held",
			    .kind = TC_VALUE_SWITCH },
	[TC_OPT_WEBHOOK] = { "webhook", "URL", "Send events there", .kind = TC_VALUE_TEXT },
	[TC_OPT_ADVANCING_FOR] = { "advancing-for", "D",
				   "How long an advance takes (default: 250ms)",
				   .kind = TC_VALUE_SPAN },
	[TC_OPT_MAX_CLOCKS] = { "max-clocks", "N", "Refuse more test clocks (default: 100)",
				.kind = TC_VALUE_TEXT },
	[TC_OPT_JSON] = { "json", NULL, "Print JSON", .kind = TC_VALUE_SWITCH },
	[TC_OPT_CONFIG] = { "config", "FILE", "Read this config file", .kind = TC_VALUE_TEXT },
	[TC_OPT_HELP] = { "help", NULL, "Print help", .letter = 'h' },
	[TC_OPT_VERSION] = { "version", NULL, "Print the version", .letter = 'V' },
};

static const enum tc_option_id conflicts[][2] = {
	{ TC_OPT_RATE, TC_OPT_AUTO },	     { TC_OPT_RATE, TC_OPT_UNTIL },
	{ TC_OPT_FROZEN, TC_OPT_RATE },	     { TC_OPT_FROZEN, TC_OPT_AUTO },
	{ TC_OPT_FROZEN, TC_OPT_UNTIL },     { TC_OPT_TO, TC_OPT_NEXT },
	{ TC_OPT_EXACT, TC_OPT_RESOLUTION }, { TC_OPT_JUMP, TC_OPT_EXACT },
	{ TC_OPT_JUMP, TC_OPT_RESOLUTION },  { TC_OPT_TRACE, TC_OPT_NO_WAIT },
	{ TC_OPT_TIMELINE, TC_OPT_NO_WAIT }, { TC_OPT_TIMELINE, TC_OPT_RATE },
	{ TC_OPT_FORGET, TC_OPT_LISTEN },    { TC_OPT_FORGET, TC_OPT_FORWARD_TO },
};

bool tc_values_has(const struct tc_values *values, enum tc_option_id id)
{
	const char *value = values->of[id];

	return value && (tc_options[id].kind != TC_VALUE_SWITCH || strcmp(value, "true") == 0);
}

enum tc_option_id tc_values_first_of(const struct tc_values *values, uint64_t set)
{
	enum tc_option_id id = 0;

	while (id < TC_OPTIONS && !(values->of[id] && set & TC_BIT(id)))
		id++;
	return id;
}

const enum tc_option_id *tc_values_conflict(const struct tc_values *values)
{
	for (size_t i = 0; i < TC_LENGTH(conflicts); i++)
		if (tc_values_has(values, conflicts[i][0]) &&
		    tc_values_has(values, conflicts[i][1]))
			return conflicts[i];
	return NULL;
}

static json_t *field_for(enum tc_value_kind kind, const char *checked)
{
	struct tc_problem none;
	double rate;

	if (kind == TC_VALUE_SWITCH)
		return json_true();
	if (kind == TC_VALUE_COUNT)
		return json_integer(strtol(checked, NULL, 10));
	if (kind == TC_VALUE_RATE && tc_rate_parse(checked, &rate, &none) == 0)
		return json_real(rate);
	return tc_json_text(checked);
}

json_t *tc_values_request(const struct tc_values *values, const char *op)
{
	json_t *request = json_pack("{s:s}", "op", op);

	for (enum tc_option_id id = 0; id < TC_OPTIONS; id++)
		if (tc_options[id].key && tc_values_has(values, id))
			json_object_set_new(request, tc_options[id].key,
					    field_for(tc_options[id].kind, values->of[id]));
	return request;
}

static int require_that(bool holds, const char *text, const char *otherwise,
			struct tc_problem *problem)
{
	return holds ? 0 : tc_problem_set(problem, TC_BAD_INPUT, TC_QUOTED " %s", text, otherwise);
}

int tc_value_check(enum tc_value_kind kind, const char *text, struct tc_problem *problem)
{
	const char *at = text;
	struct tc_duration duration;
	struct tc_coalescing coalescing;
	tc_time time;
	double rate;
	int count;

	switch (kind) {
	case TC_VALUE_SWITCH:
		return require_that(strcmp(text, "true") == 0 || strcmp(text, "false") == 0, text,
				    "is neither true nor false", problem);
	case TC_VALUE_TEXT:
		return require_that(*text, text, "is empty; give a value, or leave it out",
				    problem);
	case TC_VALUE_NAME:
		return require_that(
			tc_place_valid_name(text), text,
			"is not a clock name; use up to 64 letters, digits and . _ - that "
			"start with neither . nor -, as in shop-1",
			problem);
	case TC_VALUE_TIME:
		return tc_moment_parse(text, tc_real_time(CLOCK_REALTIME), &time, problem);
	case TC_VALUE_DURATION:
		return tc_duration_parse(text, &duration, problem);
	case TC_VALUE_GRACE:
		if (strcasecmp(text, "all") == 0 || tc_span_parse(text, &time, problem) == 0)
			return 0;
		return tc_problem_set(problem, TC_BAD_INPUT, "%s (or all)", problem->text);
	case TC_VALUE_RESOLUTION:
		return tc_coalescing_parse(text, &coalescing, problem);
	case TC_VALUE_SPAN:
		return tc_span_parse(text, &time, problem);
	case TC_VALUE_RATE:
		return tc_rate_parse(text, &rate, problem);
	case TC_VALUE_COUNT:
		break;
	}
	return require_that(tc_scan_number(&at, 1, 9, &count) && !*at, text,
			    "is not a count; try a whole number such as 3", problem);
}

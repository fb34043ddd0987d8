/* move.c - advance and set. */
#include <string.h>
#include <strings.h>

#include "cli/commands.h"
#include "cli/progress.h"
#include "cli/slow_advance.h"
#include "cli/timeline_request.h"
#include "command/shorthand.h"
#include "command/show.h"
#include "stripe/stub/stub.h"
#include "text/moment.h"
#include "text/scan.h"
#include "timeline/file.h"

#define MAX_TICKERS_SHOWN 20

static void print_waiter(json_t *waiter)
{
	printf("%s (pid %s, thread %s)%s in %s", tc_shown(waiter, "program").text,
	       tc_shown(waiter, "pid").text, tc_shown(waiter, "tid").text,
	       tc_shown_host(waiter).text, tc_shown(waiter, "call").text);
}

/* The context is an array that collects the trace, or NULL to print it. */
static void on_event(json_t *event, void *trace)
{
	if (tc_text_is(event, "event", "progress"))
		tc_progress_show(event);
	if (!tc_text_is(event, "event", "wake"))
		return;
	if (trace) {
		json_object_del(event, "event");
		json_array_append(trace, event);
		return;
	}
	tc_progress_erase();
	printf("%s  woke ", tc_shown(event, "now").text);
	print_waiter(event);
	putchar('\n');
	fflush(stdout);
}

static void print_coalesced(json_t *move, bool only_idle)
{
	json_t *tickers = json_object_get(move, "coalesced");
	size_t count = json_array_size(tickers);

	if (count && only_idle)
		puts("Coalesced while they did nothing (--exact turns that off):");
	else if (count)
		printf("Coalesced to one wake-up every %s, which skips or delays what they do in "
		       "between (--exact turns that off):\n",
		       tc_shown(move, "resolution").text);
	for (size_t i = 0; i < count && i < MAX_TICKERS_SHOWN; i++) {
		json_t *ticker = json_array_get(tickers, i);

		fputs("  ", stdout);
		print_waiter(ticker);
		printf(": period %s, %s", tc_shown(ticker, "period").text,
		       tc_shown_count(tc_number_at(ticker, "wakeups"), "wake-up").text);
		if (only_idle)
			printf(", steps of up to %s", tc_shown(ticker, "step").text);
		putchar('\n');
	}
	if (count > MAX_TICKERS_SHOWN)
		printf("  and %zu more, which --json lists\n", count - MAX_TICKERS_SHOWN);
}

static void print_move(const struct tc_invocation *inv, json_t *move)
{
	struct tc_shown moved =
		tc_shown_interval(json_object_get(move, "from"), json_object_get(move, "now"));

	printf("%s: %s, ", tc_shown(move, "name").text, tc_shown(move, "now").text);
	if (moved.text[0] == '-' && moved.text[1])
		printf("set back %s\n", moved.text + 1);
	else if (tc_given(inv, TC_OPT_NO_WAIT) && tc_given(inv, TC_OPT_JUMP))
		printf("advanced %s\n", moved.text);
	else if (tc_given(inv, TC_OPT_NO_WAIT))
		puts("move queued; 'tcctl wait' returns when it is done");
	else
		printf("advanced %s (%s, %s)\n", moved.text,
		       tc_shown_count(tc_number_at(move, "stops"), "stop").text,
		       tc_shown_count(tc_number_at(move, "wakeups"), "wake-up").text);

	const char *resolution = inv->options.of[TC_OPT_RESOLUTION];
	print_coalesced(move,
			strcasecmp(resolution ? resolution : tc_shown(move, "coalescing").text,
				   "safe") == 0);
}

static void warn_of_unanswered(json_t *move)
{
	json_t *who;
	size_t i;

	fflush(stdout);
	json_array_foreach(json_object_get(move, "unanswered"), i, who)
		fprintf(stderr,
			"tcctl: warning: time went on while %s had no reply from %s (%s); the "
			"clock's --reply-wait is %s\n",
			tc_shown_process(who).text, tc_shown(who, "peer").text,
			tc_shown_count(tc_number_at(who, "times"), "time").text,
			tc_shown(move, "reply_wait").text);
}

static json_t *send_move(struct tc_invocation *inv, json_t *request, json_t *trace)
{
	const char *name = tc_selected_clock(inv);
	struct tc_session session;
	json_t *move = NULL;

	if (tc_open_clock(&session, inv, name, "status") != TC_OPENED)
		return NULL;
	/* The first release's daemon has no such word, and does just that when it is told nothing.
	 */
	if (!json_object_get(session.clock, "coalescing") &&
	    strcasecmp(tc_shown(request, "resolution").text, "auto") == 0)
		json_object_del(request, "resolution");
	if (tc_stripe_is_followed(session.clock))
		move = tc_stripe_move(name, json_incref(request), tc_config_stripe(inv->config),
				      on_event, trace, &inv->problem);
	else if (tc_given(inv, TC_OPT_STEP))
		tc_problem_set(
			&inv->problem, TC_BAD_INPUT,
			"--step sets the hops of a Stripe clock, which '%s' is not; did you mean "
			"--resolution?",
			name);
	else
		move = tc_session_ask(&session, json_incref(request), on_event, trace,
				      &inv->problem);
	tc_session_close(&session);
	return move;
}

/* What date(1) prints depends on the user's zone, which the daemon need not be in. */
static void settle_target(json_t *request)
{
	const char *text = tc_text_at(request, "to");
	struct tc_problem ignored;
	tc_time time, later;

	tc_scan_space(&text);
	if (tc_scan_is_letter(*text) && tc_moment_parse(text, TC_ZERO, &time, &ignored) == 0 &&
	    tc_moment_parse(text, tc_seconds(1000 * TC_DAY), &later, &ignored) == 0 &&
	    tc_equal(time, later))
		tc_set_text(request, "to", tc_moment_format(time).text);
}

/* `operand_key` is the field of the request that the operand goes in. */
static int move_clock(struct tc_invocation *inv, const char *operand_key)
{
	bool as_json = tc_given(inv, TC_OPT_JSON);
	json_t *trace = as_json && tc_given(inv, TC_OPT_TRACE) ? json_array() : NULL;
	json_t *request = tc_values_request(&inv->options, inv->command->name);

	if (inv->operand)
		json_object_set_new(request, operand_key, tc_json_text(inv->operand));
	settle_target(request);
	if (!tc_given(inv, TC_OPT_NO_WAIT))
		json_object_set_new(request, "progress", json_true());

	json_t *move = send_move(inv, request, trace);
	int rc = move ? 0 : -1;
	tc_progress_erase();
	if (move && trace)
		json_object_set(move, "trace", trace);
	if (move && !tc_show_json(inv, move))
		print_move(inv, move);
	warn_of_unanswered(move);
	if (!as_json)
		tc_slow_advance_explain(move);
	json_decref(move);
	json_decref(request);
	json_decref(trace);
	return rc;
}

/* An advance that fails half-way is worth a picture too. */
static int move_and_record(struct tc_invocation *inv, const char *operand_key)
{
	const char *path = inv->options.of[TC_OPT_TIMELINE], *name = tc_selected_clock(inv);
	struct tc_timeline_request timeline;
	struct tc_session session;
	struct tc_problem second;

	if (!path)
		return move_clock(inv, operand_key);
	if (tc_timeline_file_check(path, &inv->problem) < 0 ||
	    tc_open_clock(&session, inv, name, "now") != TC_OPENED)
		return -1;
	tc_session_close(&session);
	if (tc_timeline_request_begin(&timeline, name, path, &inv->problem) < 0)
		return -1;
	if (move_clock(inv, operand_key) == 0)
		return tc_timeline_request_finish(&timeline, &inv->problem);
	if (inv->problem.outcome == TC_BAD_INPUT)
		tc_client_close(&timeline.client);
	else if (tc_timeline_request_finish(&timeline, &second) < 0)
		tc_show_problem(&second);
	return -1;
}

static int check_duration(const char *text, struct tc_problem *problem)
{
	struct tc_problem as_time;

	if (tc_value_check(TC_VALUE_DURATION, text, problem) == 0)
		return 0;
	if (*text == '-' || tc_value_check(TC_VALUE_TIME, text, &as_time) < 0)
		return -1;
	return tc_problem_set(
		problem, TC_BAD_INPUT,
		TC_QUOTED " is a time, not a duration; give it to --to, or to 'tcctl set'", text);
}

int tc_cmd_advance(struct tc_invocation *inv)
{
	bool has_target = tc_given(inv, TC_OPT_TO) || tc_given(inv, TC_OPT_NEXT);

	if (has_target == (inv->operand != NULL))
		return tc_problem_set(
			&inv->problem, TC_BAD_INPUT,
			"'advance' takes one of a duration, --to TIME and --next; try "
			"'tcctl advance 30d'");
	if (inv->operand && check_duration(inv->operand, &inv->problem) < 0)
		return -1;
	return move_and_record(inv, "by");
}

int tc_cmd_set(struct tc_invocation *inv)
{
	if (!inv->operand)
		return tc_problem_set(&inv->problem, TC_BAD_INPUT,
				      "'set' needs a time; try 'tcctl set 2030-01-01'");
	return move_and_record(inv, "to");
}

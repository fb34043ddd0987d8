/* status.c - now, status and watch: looking at one clock. */
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "clock/instant.h"
#include "command/shorthand.h"
#include "command/show.h"
#include "hub/stub/stub.h"
#include "text/printable.h"

#define MAX_SHOWN 50

int tc_cmd_now(struct tc_invocation *inv)
{
	struct tc_session session;

	if (tc_open_clock(&session, inv, tc_selected_clock(inv), "now") != TC_OPENED)
		return -1;
	if (!tc_show_json(inv, session.clock))
		puts(tc_shown(session.clock, tc_given(inv, TC_OPT_UNIX) ? "unix" : "now").text);
	tc_session_close(&session);
	return 0;
}

static void print_row(const char *label, const char *text)
{
	printf("%-11s %s\n", label, text);
}

static void print_fields(json_t *clock)
{
	static const char *const keys[] = {
		"status",     "target",	    "start",	  "grace",	"settle",
		"reply_wait", "lag",	    "coalescing", "warn_after", "share",
		"private",    "file_times", "live_tls",	  "settable",	"advances",
		"stops",      "wakeups",    "pid",	  "processes",
	};

	print_row("name", tc_shown(clock, "name").text);
	print_row("now", tc_shown(clock, "now").text);
	print_row("mode", tc_shown_mode(clock).text);
	for (size_t i = 0; i < TC_LENGTH(keys); i++) {
		json_t *value = json_object_get(clock, keys[i]);

		if (value && !json_is_null(value) && !json_is_false(value))
			print_row(keys[i], tc_shown_value(value).text);
	}
}

static void print_processes(json_t *clock)
{
	json_t *busy = json_object_get(clock, "busy"),
	       *drifting = json_object_get(clock, "drifting");
	size_t count = json_array_size(drifting);

	if (json_is_object(busy))
		printf("%-11s %s%s%s\n", "busy", tc_shown_process(busy).text,
		       json_object_get(busy, "peer") ? ", awaiting a reply from " : "",
		       json_object_get(busy, "peer") ? tc_shown(busy, "peer").text : "");
	for (size_t i = 0; i < count && i < MAX_SHOWN; i++)
		printf("%-11s %s is %s ahead in monotonic time\n", i ? "" : "drift",
		       tc_shown_process(json_array_get(drifting, i)).text,
		       tc_shown(json_array_get(drifting, i), "drift").text);
	if (count > MAX_SHOWN)
		printf("%-11s and %zu more, which --json lists\n", "", count - MAX_SHOWN);
}

static void print_stripe(json_t *stripe)
{
	const char *key;
	json_t *value;
	char label[64];

	if (stripe)
		puts("stripe");
	json_object_foreach(stripe, key, value)
		printf("  %-14s %s\n", tc_printable(key, label, sizeof(label)),
		       tc_shown_value(value).text);
}

static void print_hub(json_t *clock)
{
	json_t *hub = json_object_get(clock, "hub"), *host;
	size_t i;

	if (hub)
		printf("%-11s %s, as %s\n", "hub", tc_shown(hub, "url").text,
		       tc_shown(hub, "host").text);
	json_array_foreach(json_object_get(clock, "hosts"), i, host) {
		printf("%-11s %s ", i ? "" : "hosts", tc_shown(host, "host").text);
		if (tc_flag_at(host, "answers"))
			printf("is at %s\n", tc_shown(host, "now").text);
		else
			puts("does not answer");
	}
}

static void print_sleepers(json_t *clock)
{
	static const char row[] = "  %-30s  %-16s  %-7s  %-7s  %-15s  %s%s\n";
	json_t *sleepers = json_object_get(clock, "sleepers");
	size_t count = json_array_size(sleepers);

	printf("%-11s %zu\n", "sleepers", count);
	if (count)
		printf(row, "DEADLINE", "IN", "PID", "TID", "PROGRAM", "CALL", "");
	for (size_t i = 0; i < count && i < MAX_SHOWN; i++) {
		json_t *one = json_array_get(sleepers, i);

		printf(row, tc_shown(one, "deadline").text,
		       tc_shown_interval(json_object_get(clock, "now"),
					 json_object_get(one, "deadline"))
			       .text,
		       tc_shown(one, "pid").text, tc_shown(one, "tid").text,
		       tc_shown(one, "program").text, tc_shown(one, "call").text,
		       tc_shown_host(one).text);
	}
	if (count > MAX_SHOWN)
		printf("  and %zu more, which --json lists\n", count - MAX_SHOWN);
}

/* If the other hosts cannot be asked, this one's own status is still worth having. */
static void include_other_hosts(struct tc_invocation *inv, struct tc_session *session)
{
	json_t *all =
		tc_session_ask(session, json_pack("{s:s,s:b}", "op", "status", "everywhere", true),
			       NULL, NULL, &inv->problem);

	if (all) {
		json_decref(session->clock);
		session->clock = all;
	} else {
		tc_show_message("warning: this is the status of this host alone: %s",
				inv->problem.text);
	}
}

int tc_cmd_status(struct tc_invocation *inv)
{
	struct tc_session session;

	if (tc_open_clock(&session, inv, tc_selected_clock(inv), "status") != TC_OPENED)
		return -1;
	if (tc_hub_of(session.clock))
		include_other_hosts(inv, &session);
	if (!tc_show_json(inv, session.clock)) {
		print_fields(session.clock);
		print_processes(session.clock);
		print_stripe(json_object_get(session.clock, "stripe"));
		print_hub(session.clock);
		print_sleepers(session.clock);
	}
	tc_session_close(&session);
	return 0;
}

static void print_change(json_t *event, void *context)
{
	struct tc_invocation *inv = context;
	json_int_t sleepers = tc_number_at(event, "sleeper_count");

	if (tc_given(inv, TC_OPT_JSON))
		tc_show_json(inv, event);
	else if (tc_text_is(event, "event", "deleted"))
		printf("%s: deleted\n", tc_shown(event, "name").text);
	else
		printf("%s: %s, %s, %s, %s\n", tc_shown(event, "name").text,
		       tc_shown(event, "now").text, tc_shown_mode(event).text,
		       tc_shown(event, "status").text, tc_shown_count(sleepers, "sleeper").text);

	/* The stream has no end of its own at which to find out. */
	if (tc_show_flush(&inv->problem) < 0) {
		tc_show_problem(&inv->problem);
		exit(TC_FAILED);
	}
}

int tc_cmd_watch(struct tc_invocation *inv)
{
	struct tc_session session;
	json_t *reply = NULL;

	if (tc_open_clock(&session, inv, tc_selected_clock(inv), "status") != TC_OPENED)
		return -1;
	if (tc_client_send(&session.client, tc_values_request(&inv->options, "watch"), -1,
			   &inv->problem) == 0)
		reply = tc_client_receive(&session.client, print_change, inv, &inv->problem);
	tc_session_close(&session);
	if (!reply)
		return -1;
	json_decref(reply);
	return 0;
}

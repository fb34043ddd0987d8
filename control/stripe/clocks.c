#include "stripe/clocks.h"

#include <stdlib.h>
#include <string.h>

#include "clock/sys.h"
#include "command/interrupt.h"
#include "command/shorthand.h"
#include "command/show.h"
#include "stripe/api/hops.h"
#include "text/moment.h"
#include "text/printable.h"

#define ROW "%-30s  %-9s  %-20s  %-20s  %s\n"

static struct tc_account account;

/* Returns -1. The clock may be NULL. */
static int fail(const struct tc_remote *clock)
{
	tc_show_note_failure(tc_remote_failure(&account, clock));
	return -1;
}

static struct tc_shown field_of(json_t *clock, const char *key)
{
	struct tc_shown shown = tc_shown(clock, key);
	tc_time wall = tc_seconds(tc_number_at(clock, key));
	bool is_time = strcmp(key, "frozen_time") == 0 || strcmp(key, "created") == 0 ||
		       strcmp(key, "deletes_after") == 0;

	if (is_time && json_is_integer(json_object_get(clock, key)) && tc_in_calendar(wall))
		snprintf(shown.text, sizeof(shown.text), "%s", tc_moment_format(wall).text);
	return shown;
}

static void print_fields(json_t *clock)
{
	char label[256];

	for (void *at = json_object_iter(clock); at; at = json_object_iter_next(clock, at)) {
		const char *key = json_object_iter_key(at);

		printf("%-15s %s\n", tc_printable(key, label, sizeof(label)),
		       field_of(clock, key).text);
	}
}

static void print_table(json_t *clocks)
{
	json_t *clock;
	size_t i;

	if (json_array_size(clocks) > 0)
		printf(ROW, "ID", "STATUS", "FROZEN AT", "CREATED", "NAME");
	json_array_foreach(clocks, i, clock)
		printf(ROW, field_of(clock, "id").text, field_of(clock, "status").text,
		       field_of(clock, "frozen_time").text, field_of(clock, "created").text,
		       field_of(clock, "name").text);
}

/* Prints Stripe's object with --json, else the text, else the object's fields. Closes the clock. */
static int finish(struct tc_invocation *inv, struct tc_remote *clock, int rc, const char *text)
{
	if (rc == 0 && !tc_show_json(inv, clock->object)) {
		if (text)
			puts(text);
		else
			print_fields(clock->object);
	}
	if (rc < 0)
		fail(clock);
	tc_remote_close(clock);
	return rc;
}

static int open_operand(struct tc_invocation *inv, struct tc_remote *clock)
{
	if (!inv->id)
		return tc_problem_set(
			&inv->problem, TC_BAD_INPUT,
			"which clock? Give an id such as clock_123; 'tcctl stripe list' "
			"shows yours");
	if (tc_account_open(&account, NULL, &inv->problem) < 0)
		return -1;
	return tc_remote_open(clock, &account, inv->id, &inv->problem);
}

static json_t *list_clocks(size_t limit, struct tc_problem *problem)
{
	if (tc_account_open(&account, NULL, problem) < 0)
		return NULL;

	json_t *clocks = tc_remote_list(&account, limit, problem);
	if (!clocks)
		fail(NULL);
	return clocks;
}

int tc_stripe_cmd_create(struct tc_invocation *inv)
{
	struct tc_remote clock = { 0 };
	int64_t at;

	if (tc_account_open(&account, NULL, &inv->problem) < 0 ||
	    tc_target_parse_moment(tc_option_or(inv, TC_OPT_AT, "now"),
				   tc_real_time(CLOCK_REALTIME).sec, &at, &inv->problem) < 0)
		return -1;

	int rc = tc_remote_create(&clock, &account, at, inv->options.of[TC_OPT_NAME],
				  inv->options.of[TC_OPT_CUSTOMER], &inv->problem);
	return finish(inv, &clock, rc, clock.id);
}

int tc_stripe_cmd_show(struct tc_invocation *inv)
{
	struct tc_remote clock = { 0 };

	if (open_operand(inv, &clock) < 0)
		return -1;
	return finish(inv, &clock,
		      tc_remote_read(&clock, &(struct tc_api_call){ 0 }, &inv->problem), NULL);
}

int tc_stripe_cmd_list(struct tc_invocation *inv)
{
	const char *given = inv->options.of[TC_OPT_LIMIT];
	size_t limit = given ? strtoul(given, NULL, 10) : SIZE_MAX;

	if (limit == 0)
		return tc_problem_set(&inv->problem, TC_BAD_INPUT,
				      "--limit is at least 1; leave it out to list every clock");

	json_t *clocks = list_clocks(limit, &inv->problem);
	if (!clocks)
		return -1;
	if (!tc_show_json(inv, clocks))
		print_table(clocks);
	json_decref(clocks);
	return 0;
}

/* As Stripe describes it. Another read could fail, after an advance that has not. */
static void show_as_advancing(struct tc_remote *clock, int64_t target)
{
	json_object_update_new(clock->object, json_pack("{s:s,s:{s:{s:I}}}", "status", "advancing",
							"status_details", "advancing",
							"target_frozen_time", (json_int_t)target));
}

int tc_stripe_cmd_advance(struct tc_invocation *inv)
{
	struct tc_target target = { inv->operand ? inv->operand : "",
				    tc_option_or(inv, TC_OPT_TO, "") };
	struct tc_problem *problem = &inv->problem;
	struct tc_remote clock = { 0 };
	struct tc_hops hops;

	if (!*target.by == !*target.to)
		return tc_problem_set(
			problem, TC_BAD_INPUT,
			"give a clock and either a duration or --to, as in 'tcctl stripe "
			"advance clock_123 30d'");
	if (open_operand(inv, &clock) < 0 ||
	    tc_hops_init(&hops, &clock, &inv->options, problem) < 0)
		return -1;

	int rc = tc_hops_await_ready(&hops, problem) < 0
			 ? -1
			 : tc_hops_set_target(&hops, target, problem);
	while (rc == 0 && !tc_hops_done(&hops))
		rc = tc_hops_next(&hops, problem);
	if (hops.has_left)
		show_as_advancing(&clock, hops.target);
	return finish(
		inv, &clock, rc,
		tc_moment_format(tc_seconds(hops.has_left ? hops.target : clock.frozen_time)).text);
}

int tc_stripe_cmd_delete(struct tc_invocation *inv)
{
	struct tc_remote clock;

	if (open_operand(inv, &clock) < 0)
		return -1;
	if (tc_hops_delete(&clock, tc_patience_for(&inv->options), &(struct tc_api_call){ 0 },
			   &inv->problem) < 0)
		return fail(&clock);

	json_t *result = json_pack("{s:s,s:b}", "id", clock.id, "deleted", true);
	if (!tc_show_json(inv, result))
		printf("Deleted %s; its customers and their subscriptions go with it\n", clock.id);
	json_decref(result);
	return 0;
}

/* A clock whose age is not known is left alone. */
static json_t *find_candidates(struct tc_invocation *inv)
{
	json_t *clocks;
	tc_time age;

	if (tc_span_parse(tc_option_or(inv, TC_OPT_OLDER_THAN, "1h"), &age, &inv->problem) < 0 ||
	    !(clocks = list_clocks(SIZE_MAX, &inv->problem)))
		return NULL;

	int64_t latest = tc_sub(tc_real_time(CLOCK_REALTIME), age).sec;
	for (size_t i = json_array_size(clocks); i-- > 0;) {
		json_t *clock = json_array_get(clocks, i);

		if (!json_is_integer(json_object_get(clock, "created")) ||
		    tc_number_at(clock, "created") > latest ||
		    !tc_starts_with(tc_text_at(clock, "name"),
				    tc_option_or(inv, TC_OPT_PREFIX, "")))
			json_array_remove(clocks, i);
	}
	return clocks;
}

/* Returns how many are gone. One that is advancing is in use, and is not waited for. */
static size_t delete_each(json_t *clocks, json_t *errors)
{
	json_t *object;
	size_t i;

	json_array_foreach(clocks, i, object) {
		const char *id = tc_text_at(object, "id");
		struct tc_api_call call = { 0 };
		struct tc_problem problem;
		struct tc_remote clock;

		if (tc_interrupted())
			break;
		if (tc_remote_open(&clock, &account, id, &problem) == 0 &&
		    (tc_remote_delete(&clock, &call, &problem) == 0 ||
		     call.status == TC_HTTP_NOT_FOUND))
			continue;
		tc_show_message("cannot delete %s: %s", id, problem.text);
		json_array_append_new(errors,
				      json_pack("{s:s,s:s}", "id", id, "error", problem.text));
	}
	return i - json_array_size(errors);
}

int tc_stripe_cmd_cleanup(struct tc_invocation *inv)
{
	json_t *clocks = find_candidates(inv);
	bool deleting = tc_given(inv, TC_OPT_DELETE);

	if (!clocks)
		return -1;

	json_t *errors = json_array();
	size_t matched = json_array_size(clocks);
	size_t deleted = deleting ? delete_each(clocks, errors) : 0;
	size_t failed = deleting ? matched - deleted : 0;
	json_t *result = json_pack("{s:I,s:I,s:I,s:o,s:o}", "matched", (json_int_t)matched,
				   "deleted", (json_int_t)deleted, "failed", (json_int_t)failed,
				   "clocks", clocks, "errors", errors);
	if (!tc_show_json(inv, result)) {
		print_table(clocks);
		if (deleting)
			printf("%zu deleted, %zu failed, %zu matched\n", deleted, failed, matched);
		else
			printf("%zu matched%s\n", matched,
			       matched ? "; --delete deletes them, with their customers" : "");
	}
	json_decref(result);
	return failed ? tc_problem_set(&inv->problem, TC_FAILED,
				       "%zu of %zu clocks were not deleted", failed, matched)
		      : 0;
}

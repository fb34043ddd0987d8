#include "stripe/commands.h"

#include "clock/sys.h"
#include "stripe/api/hops.h"
#include "stripe/print.h"
#include "stripe/stop.h"
#include "stripe/values.h"
#include "text/moment.h"

/* Prints Stripe's object with --json, else the text, else the object's fields. Closes the clock. */
static int finish(struct tc_remote *clock, json_t *arguments, int rc, const char *text)
{
	if (rc == 0 && tc_flag_at(arguments, "json"))
		tc_stripe_print_json(clock->object);
	else if (rc == 0 && text)
		puts(text);
	else if (rc == 0)
		tc_stripe_print_clock(clock->object);
	tc_remote_close(clock);
	return rc;
}

static int open_operand(struct tc_remote *clock, const struct tc_account *account,
			json_t *arguments, struct tc_problem *problem)
{
	if (!tc_text_or(arguments, "1", NULL))
		return tc_problem_set(
			problem, TC_BAD_INPUT,
			"which clock? Give an id such as clock_123; 'tcctl stripe list' "
			"shows yours");
	return tc_remote_open(clock, account, tc_text_at(arguments, "1"), problem);
}

int tc_stripe_create(const struct tc_account *account, json_t *arguments,
		     struct tc_problem *problem)
{
	struct tc_remote clock = { 0 };
	int64_t at;

	if (tc_target_parse_moment(tc_text_or(arguments, "at", "now"),
				   tc_real_time(CLOCK_REALTIME).sec, &at, problem) < 0)
		return -1;

	int rc = tc_remote_create(&clock, account, at, tc_text_or(arguments, "name", NULL),
				  tc_text_or(arguments, "customer", NULL), problem);
	return finish(&clock, arguments, rc, clock.id);
}

int tc_stripe_show(const struct tc_account *account, json_t *arguments, struct tc_problem *problem)
{
	struct tc_remote clock;

	if (open_operand(&clock, account, arguments, problem) < 0)
		return -1;
	return finish(&clock, arguments,
		      tc_remote_read(&clock, &(struct tc_api_call){ 0 }, problem), NULL);
}

int tc_stripe_list(const struct tc_account *account, json_t *arguments, struct tc_problem *problem)
{
	json_t *clocks = tc_remote_list(account, problem);

	if (!clocks)
		return -1;
	if (tc_flag_at(arguments, "json"))
		tc_stripe_print_json(clocks);
	else
		tc_stripe_print_table(clocks);
	json_decref(clocks);
	return 0;
}

static int open_hops(struct tc_hops *hops, struct tc_remote *clock,
		     const struct tc_account *account, json_t *arguments,
		     struct tc_problem *problem)
{
	if (open_operand(clock, account, arguments, problem) < 0)
		return -1;
	return tc_hops_init(hops, clock, tc_text_at(arguments, "step"),
			    tc_text_at(arguments, "timeout"), problem);
}

int tc_stripe_advance(const struct tc_account *account, json_t *arguments,
		      struct tc_problem *problem)
{
	struct tc_target requested = { tc_text_at(arguments, "2"), tc_text_at(arguments, "to") };
	struct tc_remote clock = { 0 };
	struct tc_hops hops;

	if (!*requested.by == !*requested.to)
		return tc_problem_set(
			problem, TC_BAD_INPUT,
			"give a clock and either a duration or --to, as in 'tcctl stripe "
			"advance clock_123 30d'");
	if (open_hops(&hops, &clock, account, arguments, problem) < 0)
		return -1;

	int rc = tc_hops_await_ready(&hops, problem) < 0
			 ? -1
			 : tc_hops_set_target(&hops, requested, problem);
	while (rc == 0 && !tc_hops_done(&hops))
		rc = tc_hops_next(&hops, problem);
	return finish(&clock, arguments, rc, tc_moment_format(tc_seconds(clock.frozen_time)).text);
}

int tc_stripe_delete(const struct tc_account *account, json_t *arguments,
		     struct tc_problem *problem)
{
	struct tc_api_call call;
	struct tc_remote clock;
	struct tc_hops hops;

	if (open_hops(&hops, &clock, account, arguments, problem) < 0 ||
	    tc_hops_delete(&hops, &call, problem) < 0)
		return -1;
	if (tc_flag_at(arguments, "json")) {
		json_t *result = json_pack("{s:s,s:b}", "id", clock.id, "deleted", true);

		tc_stripe_print_json(result);
		json_decref(result);
	} else {
		printf("Deleted %s; its customers and their subscriptions go with it\n", clock.id);
	}
	return 0;
}

/* A clock whose age is not known is left alone. */
static json_t *find_candidates(const struct tc_account *account, json_t *arguments,
			       struct tc_problem *problem)
{
	json_t *clocks;
	tc_time age;

	if (tc_span_parse(tc_text_or(arguments, "older-than", "1h"), &age, problem) < 0 ||
	    !(clocks = tc_remote_list(account, problem)))
		return NULL;

	int64_t latest = tc_sub(tc_real_time(CLOCK_REALTIME), age).sec;
	for (size_t i = json_array_size(clocks); i-- > 0;) {
		json_t *clock = json_array_get(clocks, i);

		if (!json_is_integer(json_object_get(clock, "created")) ||
		    tc_number_at(clock, "created") > latest ||
		    !tc_starts_with(tc_text_at(clock, "name"), tc_text_at(arguments, "prefix")))
			json_array_remove(clocks, i);
	}
	return clocks;
}

/* Returns how many are gone. One that is advancing is in use, and is not waited for. */
static size_t delete_each(const struct tc_account *account, json_t *clocks, json_t *errors)
{
	json_t *object;
	size_t i;

	json_array_foreach(clocks, i, object) {
		const char *id = tc_text_at(object, "id");
		struct tc_api_call call = { 0 };
		struct tc_problem problem;
		struct tc_remote clock;

		if (tc_stop_requested())
			break;
		if (tc_remote_open(&clock, account, id, &problem) == 0 &&
		    (tc_remote_delete(&clock, &call, &problem) == 0 ||
		     call.status == TC_HTTP_NOT_FOUND))
			continue;
		tc_tell_user("cannot delete %s: %s", id, problem.text);
		json_array_append_new(errors,
				      json_pack("{s:s,s:s}", "id", id, "error", problem.text));
	}
	return i - json_array_size(errors);
}

int tc_stripe_cleanup(const struct tc_account *account, json_t *arguments,
		      struct tc_problem *problem)
{
	json_t *clocks = find_candidates(account, arguments, problem);
	bool deleting = tc_flag_at(arguments, "delete");

	if (!clocks)
		return -1;

	json_t *errors = json_array();
	size_t matched = json_array_size(clocks);
	size_t deleted = deleting ? delete_each(account, clocks, errors) : 0;
	size_t failed = deleting ? matched - deleted : 0;
	json_t *result = json_pack("{s:I,s:I,s:I,s:o,s:o}", "matched", (json_int_t)matched,
				   "deleted", (json_int_t)deleted, "failed", (json_int_t)failed,
				   "clocks", clocks, "errors", errors);
	if (tc_flag_at(arguments, "json")) {
		tc_stripe_print_json(result);
	} else {
		tc_stripe_print_table(clocks);
		if (deleting)
			printf("%zu deleted, %zu failed, %zu matched\n", deleted, failed, matched);
		else
			printf("%zu matched%s\n", matched,
			       matched ? "; --delete deletes them, with their customers" : "");
	}
	json_decref(result);
	return failed ? tc_problem_set(problem, TC_FAILED, "%zu of %zu clocks were not deleted",
				       failed, matched)
		      : 0;
}

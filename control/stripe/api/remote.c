#include "stripe/api/remote.h"

#include <curl/curl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "clock/sys.h"
#include "command/interrupt.h"
#include "command/shorthand.h"
#include "text/printable.h"

#define CLOCKS "/v1/test_helpers/test_clocks"
#define PAGE_SIZE_MAX 100
#define MAX_PAGES 1000

/* Replaces *text, which was allocated, by *text + joint + value with the value escaped. */
static void append_escaped(char **text, const char *joint, const char *value)
{
	char *escaped = curl_easy_escape(NULL, value, 0);
	char *longer = tc_formatted("%s%s%s", *text, joint, escaped);

	curl_free(escaped);
	free(*text);
	*text = longer;
}

int tc_remote_open(struct tc_remote *clock, struct tc_account *account, const char *id,
		   struct tc_problem *problem)
{
	*clock = (struct tc_remote){ .account = account, .status = "unknown" };
	if (tc_starts_with(id, "sk_") || tc_starts_with(id, "rk") || strstr(id, account->key))
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "that is a key, not a clock's id; those look like clock_123");
	if (!tc_starts_with(id, "clock_") ||
	    strcmp(tc_printable(id, clock->id, sizeof(clock->id)), id) != 0)
		return tc_problem_set(
			problem, TC_BAD_INPUT,
			"'%.300s' is not the id of a Stripe test clock; those look like "
			"clock_123, and 'tcctl stripe list' shows yours",
			id);
	return 0;
}

void tc_remote_close(struct tc_remote *clock)
{
	json_decref(clock->object);
	clock->object = NULL;
}

bool tc_remote_is(const struct tc_remote *clock, const char *status)
{
	return strcmp(clock->status, status) == 0;
}

/* Takes the object's reference. */
static int store_object(struct tc_remote *clock, json_t *object, struct tc_problem *problem)
{
	json_t *frozen = json_object_get(object, "frozen_time");

	if (!json_is_integer(frozen) || !tc_in_calendar(tc_seconds(json_integer_value(frozen))) ||
	    !*tc_text_at(object, "status")) {
		json_decref(object);
		return tc_problem_set(
			problem, TC_FAILED,
			"Stripe described %s with no status, or no usable frozen_time", clock->id);
	}
	tc_remote_close(clock);
	clock->object = object;
	clock->frozen_time = json_integer_value(frozen);
	tc_printable(tc_text_at(object, "status"), clock->status, sizeof(clock->status));
	return 0;
}

int tc_remote_create(struct tc_remote *clock, struct tc_account *account, int64_t at,
		     const char *name, const char *customer, struct tc_problem *problem)
{
	char *form = tc_formatted("frozen_time=%" PRId64, at);

	if (name)
		append_escaped(&form, "&name=", name);
	if (customer)
		append_escaped(&form, "&customer=", customer);

	struct tc_api_call call = { "POST", CLOCKS, form, .key = tc_api_new_key() };
	json_t *object = tc_api_call(account, &call, problem);
	free(form);
	/* Stripe documents neither the limit nor its error, so any refusal might be that. */
	if (!object && call.status / 100 == 4 && call.status != 401 &&
	    call.status != TC_HTTP_NOT_FOUND)
		tc_problem_set(
			problem, TC_FAILED,
			"%s; if the account has too many test clocks, 'tcctl stripe cleanup' "
			"finds old ones",
			problem->text);
	if (!object)
		return -1;
	if (tc_remote_open(clock, account, tc_text_at(object, "id"), problem) == 0)
		return store_object(clock, object, problem);
	json_decref(object);
	return tc_problem_set(problem, TC_FAILED, "Stripe's reply holds no test clock");
}

static json_t *call_on(struct tc_remote *clock, const char *method, const char *action,
		       struct tc_api_call *call, struct tc_problem *problem)
{
	char *id = curl_easy_escape(NULL, clock->id, 0);
	char *path = tc_formatted(CLOCKS "/%s%s", id, action);

	call->method = method;
	call->path = path;
	json_t *object = tc_api_call(clock->account, call, problem);
	call->path = NULL;
	curl_free(id);
	free(path);
	if (!object && call->status == TC_HTTP_NOT_FOUND)
		tc_problem_set(problem, TC_FAILED,
			       "%s was deleted, has expired, or is not in this key's account; %s",
			       clock->id, problem->text);
	return object;
}

int tc_remote_read(struct tc_remote *clock, struct tc_api_call *call, struct tc_problem *problem)
{
	tc_time asked_at = tc_real_time(CLOCK_REALTIME);
	json_t *object = call_on(clock, "GET", "", call, problem);

	if (!object || store_object(clock, object, problem) < 0)
		return -1;
	clock->seen_at = asked_at;
	return 0;
}

static json_t *ask_to_advance(struct tc_remote *clock, int64_t to, struct tc_api_call *call,
			      struct tc_problem *problem)
{
	char *form = tc_formatted("frozen_time=%" PRId64, to);

	call->form = form;
	json_t *object = call_on(clock, "POST", "/advance", call, problem);
	call->form = NULL;
	free(form);
	return object;
}

/* The reply is not kept: it has the old time, and under a reused key it may be older still. */
int tc_remote_advance(struct tc_remote *clock, int64_t to, struct tc_api_call *call,
		      struct tc_problem *problem)
{
	json_t *object = ask_to_advance(clock, to, call, problem);

	json_decref(object);
	return object ? 0 : -1;
}

/* Stripe refuses an advance of no length, so an acceptance can only be one that it remembers. */
bool tc_remote_recall_advance(struct tc_remote *clock, struct tc_api_call *call, int64_t *from)
{
	struct tc_problem ignored;
	json_t *object = ask_to_advance(clock, clock->frozen_time, call, &ignored);
	bool recalled = object && call->was_replayed;

	*from = tc_number_at(object, "frozen_time");
	json_decref(object);
	return recalled && tc_in_calendar(tc_seconds(*from));
}

int tc_remote_delete(struct tc_remote *clock, struct tc_api_call *call, struct tc_problem *problem)
{
	json_t *object = call_on(clock, "DELETE", "", call, problem);

	json_decref(object);
	/* An attempt whose reply was lost may have done it. */
	return object || (call->status == TC_HTTP_NOT_FOUND && call->attempts > 1) ? 0 : -1;
}

static const char *last_id(json_t *clocks)
{
	return tc_text_at(json_array_get(clocks, json_array_size(clocks) - 1), "id");
}

/* Returns 1 if there is more. */
static int add_page(struct tc_account *account, json_t *clocks, size_t limit,
		    struct tc_problem *problem)
{
	const char *cursor = last_id(clocks);
	size_t wanted = limit - json_array_size(clocks);
	char *path =
		tc_formatted(CLOCKS "?limit=%zu", wanted < PAGE_SIZE_MAX ? wanted : PAGE_SIZE_MAX);

	if (*cursor)
		append_escaped(&path, "&starting_after=", cursor);

	json_t *page = tc_api_call(account, &(struct tc_api_call){ "GET", .path = path }, problem);
	free(path);
	if (!page)
		return -1;

	bool is_list = json_array_extend(clocks, json_object_get(page, "data")) == 0;
	bool more = tc_flag_at(page, "has_more");
	json_decref(page);
	if (!is_list || (more && (!*last_id(clocks) || strcmp(last_id(clocks), cursor) == 0)))
		return tc_problem_set(problem, TC_FAILED,
				      "Stripe sent a page of clocks that leads nowhere");
	return more && json_array_size(clocks) < limit;
}

json_t *tc_remote_list(struct tc_account *account, size_t limit, struct tc_problem *problem)
{
	json_t *clocks = json_array();
	int more = 1;

	for (int pages = 0; more > 0 && pages < MAX_PAGES; pages++)
		more = add_page(account, clocks, limit, problem);
	if (more == 0)
		return clocks;
	if (more > 0)
		tc_problem_set(problem, TC_FAILED, "Stripe has more than %d pages of clocks",
			       MAX_PAGES);
	json_decref(clocks);
	return NULL;
}

json_t *tc_remote_failure(const struct tc_account *account, const struct tc_remote *clock)
{
	const struct tc_effort *effort = &account->effort;
	bool is_open = clock && *clock->id;

	if (!account->settings)
		return NULL;
	return json_pack(
		"{s:s*,s:s?,s:s?,s:o?,s:i,s:f}", "kind", tc_interrupted() ? NULL : effort->fault,
		"clock", is_open ? clock->id : NULL, "status", is_open ? clock->status : NULL,
		"frozen_time", is_open && clock->object ? json_integer(clock->frozen_time) : NULL,
		"attempts", effort->attempts, "real_seconds",
		tc_to_double(tc_sub(tc_real_now(), effort->began)));
}
